"""Compact algorithms, which keep a probability vector in place of a population."""

from asktell_algorithms.interface import Entry

ENTRIES: tuple[Entry, ...] = ()
