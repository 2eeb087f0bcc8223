"""Every algorithm keeps all that it knows in a state that can be saved, sized and shown."""

import json

import numpy as np

from asktell_algorithms.core import codec
from tests.support.contract import (
    Restarted,
    Rig,
    budget_for,
    entry_of,
    every_name,
    every_name_and_variant,
    points_of,
    sphere,
)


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
