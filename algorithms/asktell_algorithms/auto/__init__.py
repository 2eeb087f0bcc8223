"""The default portfolio and its parts."""

from asktell_algorithms.interface import Entry

ENTRIES: tuple[Entry, ...] = ()
