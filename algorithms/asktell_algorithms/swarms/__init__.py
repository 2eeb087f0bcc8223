"""Particle swarms and their relatives."""

from asktell_algorithms.interface import Entry
from asktell_algorithms.swarms import pso

ENTRIES: tuple[Entry, ...] = (pso.PSO_W, pso.PSO_CF)
