"""Algorithms that keep a single solution."""

from asktell_algorithms.interface import Entry

ENTRIES: tuple[Entry, ...] = ()
