"""Compact algorithms, which keep a probability vector in place of a population."""

from asktell_algorithms.compact import de, sm
from asktell_algorithms.interface import Entry

ENTRIES: tuple[Entry, ...] = (sm.SM, sm.MNUM, de.DE, de.DE_LIGHT)
