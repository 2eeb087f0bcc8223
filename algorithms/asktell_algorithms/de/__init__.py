"""Differential evolution."""

from asktell_algorithms.de.presets import ENTRIES

__all__ = ["ENTRIES"]
