"""The routes that feed importance, contours and the front, on both databases."""

import pytest

from tests.support.api import Session, refused, strict

SPACE = [{"name": "a", "low": 0, "high": 1}, {"name": "b", "low": 0, "high": 1}]


def test_a_model_follows_the_trials(http):
    rules = [{"sum": ["a", "b"], "max": 1.2}]
    session = Session(http, space=SPACE, rules=rules, algorithm="random")
    assert "too little data" in strict(http.get(f"{session.path}/importance"))["note"]
    session.run(lambda x: x[0] + 4 * x[1], batch=20, rounds=1)
    assert list(strict(http.get(f"{session.path}/importance"))["importance"]) == ["b", "a"]
    [found] = strict(session.post("predict", {"points": [{"a": 0.5, "b": 0.5}]}))["predictions"]
    assert found["value"] == pytest.approx(2.5, abs=0.02)
    grid = strict(http.get(f"{session.path}/contour?x=a&y=b&size=2"))["values"]
    assert (grid[1][0], grid[1][1]) == (pytest.approx(4, abs=0.1), None)
    refused(http.get(f"{session.path}/contour?x=a&y=c"), 422, "unknown parameter 'c'")
    session.correct(1, excluded=True)
    assert strict(http.get(f"{session.path}/importance"))["trials"] == 19


def test_the_front_and_its_hypervolume(http):
    goals = [{"name": "f", "worst": 4}, {"name": "g", "worst": 4}]
    session = Session(http, objectives=goals, algorithm="random")
    session.take(3)
    session.tell(*({"id": i, "values": v} for i, v in enumerate([[1, 3], [2, 2], [3, 3]], 1)))
    history = strict(http.get(f"{session.path}/history?objective=g"))
    assert (history["front"]["ids"], history["dominated"]["values"]) == ([1, 2], [[3, 3]])
    assert history["improvements"]["values"] == [3, 2]
    assert strict(http.get(f"{session.path}/hypervolume"))["hypervolume"] == pytest.approx(
        [3, 5, 5]
    )
    refused(http.get(f"{Session(http).path}/hypervolume"), 422, "several objectives")


def test_searching_sessions(http):
    for name in ("Needle 100%", "needle 1000"):
        Session(http, name=name)
    for text, names in [("NEEDLE", ["needle 1000", "Needle 100%"]), ("e 100%", ["Needle 100%"])]:
        found = strict(http.get("/v1/sessions", params={"search": text}))["sessions"]
        assert [session["name"] for session in found] == names
