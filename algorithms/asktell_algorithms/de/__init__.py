"""Differential evolution."""

from asktell_algorithms.interface import Entry

ENTRIES: tuple[Entry, ...] = ()
