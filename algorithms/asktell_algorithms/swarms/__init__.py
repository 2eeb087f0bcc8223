"""Particle swarms and their relatives."""

from asktell_algorithms.core.interface import Entry
from asktell_algorithms.swarms import bat, de_pso, olpso, pso, tlbo

ENTRIES: tuple[Entry, ...] = (
    pso.PSO_W,
    pso.PSO_CF,
    *olpso.ENTRIES,
    de_pso.DE_PSO,
    bat.BAT,
    tlbo.TLBO,
)
