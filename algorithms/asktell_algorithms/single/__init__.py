"""Algorithms that keep a single solution."""

from asktell_algorithms.core.interface import Entry
from asktell_algorithms.single import ispo, nusa, snum, three_some

ENTRIES: tuple[Entry, ...] = (snum.SNUM, nusa.NUSA, ispo.ISPO, three_some.THREE_SOME)
