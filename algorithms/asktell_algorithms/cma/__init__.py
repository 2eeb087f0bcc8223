"""CMA-ES."""

from asktell_algorithms.interface import Entry

ENTRIES: tuple[Entry, ...] = ()
