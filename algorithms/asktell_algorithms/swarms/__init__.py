"""Particle swarms and their relatives."""

from asktell_algorithms.interface import Entry

ENTRIES: tuple[Entry, ...] = ()
