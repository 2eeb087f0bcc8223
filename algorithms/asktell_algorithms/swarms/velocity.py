"""Swarms whose members have a position and a velocity apart from their personal best."""

from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from asktell_algorithms.core.arrays import Bools, Floats, Ints
from asktell_algorithms.core.interface import Results, Run
from asktell_algorithms.core.problem import Problem
from asktell_algorithms.swarms.base import MEMBER, UNSEEN, Swarm, SwarmState


@dataclass
class VelocityState(SwarmState):
    positions: Floats
    velocities: Floats
    in_flight: Bools
    """Which members have had a move proposed since their last result."""


State = TypeVar("State", bound=VelocityState)


class VelocitySwarm(Swarm[State]):
    """A move changes nothing until its result arrives, so its ticket carries the velocity."""

    own_columns = 0
    """Ticket columns that a subclass uses between MEMBER and the velocity."""

    def __init__(self, size: int, first_speed: float, problem: Problem) -> None:
        super().__init__(size, problem)
        self.first_speed = first_speed
        self.ticket_width = MEMBER + 1 + self.own_columns + self.dimension
        self.velocity_columns = slice(self.ticket_width - self.dimension, None)

    def initial_fields(self) -> tuple[Floats, Floats, Floats, Floats, Bools]:
        """The fields of `VelocityState` before any result."""
        return *self.empty(), self.zeros(), self.zeros(), np.zeros(self.slots, dtype=np.bool_)

    def place(self, state: State, members: Ints, rng: np.random.Generator) -> None:
        speed, shape = self.first_speed, (len(members), self.dimension)
        state.positions[members] = state.bests[members]
        state.velocities[members] = rng.uniform(-speed, speed, shape)
        state.in_flight[members] = False

    def follow(self, state: State, members: Ints, results: Results, run: Run) -> None:
        self.apply_moves(state, members, results.points, results.tickets)

    def apply_moves(self, state: State, members: Ints, points: Floats, tickets: Floats) -> None:
        state.positions[members] = points
        state.velocities[members] = tickets[:, self.velocity_columns]
        state.in_flight[members] = False

    def describe(self, state: State) -> dict[str, Any]:
        seen = state.fitness < UNSEEN
        flight = {"positions": state.positions[seen], "velocities": state.velocities[seen]}
        return super().describe(state) | flight

    def speed_factors(self, state: State, rng: np.random.Generator) -> Floats:
        """A factor (n, 1) for each member's velocity: 1, unless it is already in flight.

        A member at its leader, or at its speed limit, would otherwise repeat its last move.
        """
        factors = np.ones((self.slots, 1))
        again = state.in_flight
        if again.any():
            factors[again, 0] = rng.uniform(0.5, 1, np.count_nonzero(again))
        state.in_flight[:] = True
        return factors


def falling_inertia(first: float, last: float, run: Run) -> float:
    return first + (last - first) * run.progress


REPEATED_MOVES = (
    "A further move for a member whose last one is still out is shortened by a random factor "
    "between ½ and 1, so that parallel workers get different points."
)
