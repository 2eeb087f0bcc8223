"""Every algorithm keeps all that it knows in a state that can be saved, sized and shown."""

import json
from collections import deque

import numpy as np

from asktell_algorithms.core import codec
from tests.support.contract import (
    Rig,
    budget_for,
    entry_of,
    every_name,
    every_name_and_variant,
    sphere,
)


class Restarted(Rig):
    """Saved after every call, and loaded into a state started from another seed."""

    def propose(self):
        self.reload()
        return super().propose()

    def absorb(self, batch, values):
        self.reload()
        super().absorb(batch, values)

    def reload(self):
        saved = codec.dump(self.state, self.run.rng)
        self.run.rng = np.random.default_rng(0)
        self.state = self.algorithm.start(self.run.rng)
        codec.load(saved, self.state, self.run.rng)


def points_of(rig):
    """A whole run, in whose second half a batch is always outstanding if the algorithm allows."""
    points, waiting = [], deque()
    while rig.room:
        if batch := rig.propose():
            points.append(batch.points.copy())
            waiting.append(batch)
        overlap = len(batch) and rig.run.progress > 0.5 and not rig.algorithm.sequential
        while len(waiting) > (1 if overlap else 0):
            batch = waiting.popleft()
            rig.absorb(batch, sphere(batch.points))
    return np.concatenate(points)


@every_name_and_variant
def test_a_save_and_load_at_every_step_gives_the_same_points(choice):
    budget = budget_for(choice, single=30, population=500)
    straight = points_of(Rig(choice, 3, budget))
    np.testing.assert_array_equal(points_of(Restarted(choice, 3, budget)), straight)


@every_name
def test_the_footprint_covers_the_state_and_a_batch(choice):
    rig = Rig(choice, 20, budget_for(choice, single=40, population=1200))
    rig.finish()
    rig.run.budget += 1000
    batch = rig.propose()
    held = sum(np.size(leaf) for leaf in codec.named_values(rig.state).values() if np.ndim(leaf))
    assert held + batch.points.size + batch.tickets.size <= rig.algorithm.footprint()


@every_name
def test_the_description_is_json_and_changes_nothing(choice):
    rig = Rig(choice, 2, 1000)
    for function in (lambda points: np.full(len(points), np.nan), sphere, sphere, sphere):
        before = codec.dump(rig.state, rig.run.rng)
        text = json.dumps(rig.describe(), default=lambda array: array.tolist())
        assert json.loads(text)
        assert codec.dump(rig.state, rig.run.rng) == before
        rig.step(function)


@every_name
def test_the_catalogue_says_whether_it_is_sequential(choice):
    assert Rig(choice, 2, 100).algorithm.sequential == entry_of(choice).sequential
