"""Compact algorithms, which keep a probability vector in place of a population."""

from asktell_algorithms.compact import bfo, cscde, de, decde, firefly, ga, mcde, pso, sm, snum, tlbo
from asktell_algorithms.core.interface import Entry

ENTRIES: tuple[Entry, ...] = (
    sm.SM,
    snum.SNUM,
    sm.MNUM,
    ga.GA,
    de.DE,
    de.DE_LIGHT,
    pso.PSO,
    bfo.BFO,
    decde.DECDE,
    mcde.MCDE,
    cscde.CSCDE,
    tlbo.TLBO,
    firefly.FIREFLY,
)
