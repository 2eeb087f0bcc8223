"""numpy in, pandas out."""

import math
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

from asktell import InvalidRequestError
from tests.sdk.helpers import create, states


@pytest.mark.parametrize(
    ("value", "kept"),
    [
        (np.float32(0.5), 0.5),
        (np.int64(3), 3),
        (np.array(0.25), 0.25),
        (np.array([[2.0]]), 2),
        (np.longdouble(1.5), 1.5),
        (Decimal("0.5"), 0.5),
        ("0.5", 0.5),
        (0.1 + 0.2, 0.30000000000000004),
        (math.nan, None),
        (np.float32("-inf"), None),
        (-(10**400), None),
        (None, None),
    ],
    ids=lambda item: repr(item)[:20],
)
def test_any_single_number_can_be_told(client, value, kept):
    session = create(client)
    session.ask()[0].tell(value)
    [trial] = session.trials()
    assert (trial["value"], trial["state"]) == (kept, "failed" if kept is None else "completed")


@pytest.mark.parametrize("value", [np.array([1.0, 2.0]), [1, 2], True, np.True_, 1j, "fast"])
def test_anything_else_is_a_clear_error_and_the_trial_stays_open(client, value):
    [trial] = create(client).ask()
    with pytest.raises(InvalidRequestError, match="value: give one number"):
        trial.tell(value)
    assert trial.tell(1) == "accepted"


def test_settings_constraints_and_metadata_may_be_numpy(client):
    session = create(
        client,
        bounds=np.array([[-1, 1], [0, 2]], dtype=np.float32),
        budget=np.int64(3),
        seed=np.uint8(0),
        start_points=pd.DataFrame({"a": [0.5], "b": [1.0]}),
    )
    first, second = session.ask(np.int32(2))
    assert (first.x, session.info["seed"]) == ([0.5, 1.0], 0)
    first.tell(1, constraints=np.array([-1, 2]), metadata={"curve": np.arange(2), "ok": np.True_})
    session.tell({np.int64(second.id): {"value": 2, "constraints": np.float32(-1)}})
    assert session.trials()[0]["metadata"] == {"curve": [0, 1], "ok": True}
    assert [trial["constraints"] for trial in session.trials()] == [[-1, 2], [-1]]
    assert (session.best.id, session.best.feasible) == (second.id, True)


def test_bounds_may_be_zipped(client):
    session = create(client, bounds=zip(np.zeros(2), range(1, 3), strict=True))
    assert session.info["bounds"] == [[0, 1], [0, 2]]


def test_what_json_cannot_hold_is_named(client):
    session = create(client)
    [trial] = session.ask()
    with pytest.raises(InvalidRequestError, match="object"):
        trial.tell(1, metadata={"model": object()})
    with pytest.raises(InvalidRequestError, match="trial: value"):
        session.tell([0.5])
    trial.fail("no file \udcff")
    assert states(session) == ["failed"]


def test_the_data_frame_keeps_types_and_names_apart(client):
    choices = [None, True, 1, "1"]
    space = [
        {"name": "value", "low": 0, "high": 1},
        {"name": "n", "type": "int", "low": 1, "high": 3},
        {"name": "mode", "choices": choices},
    ]
    session = create(client, space=space, start_points=[[0.5, 2, mode] for mode in choices])
    assert session.to_dataframe().empty
    session.tell(dict(zip(session.ask(4), [7.0, None, 8.0], strict=False)))
    frame = session.to_dataframe()
    assert frame["value"].tolist() == pytest.approx([7, math.nan, 8, math.nan], nan_ok=True)
    assert frame["state"].tolist() == ["completed", "failed", "completed", "pending"]
    assert (frame["params.value"][0], frame["n"].dtype) == (0.5, np.int64)
    assert list(map(repr, frame["mode"])) == list(map(repr, choices))
    assert frame["told_at"][0] >= frame["asked_at"][0]
