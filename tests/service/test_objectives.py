"""Several objectives over HTTP, on both databases."""

from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.api import Session, refused
from tests.support.fronts import brute_force_front

GOALS = [{"name": "yield", "direction": "maximize"}, {"name": "cost"}, {"name": "mass"}]
VALUES = st.lists(st.integers(0, 3), min_size=3, max_size=3)
RESULTS = st.fixed_dictionaries(
    {"values": VALUES | st.just([None] * 3), "constraints": st.sampled_from([None, None, [1]])}
)
CORRECTIONS = RESULTS | st.fixed_dictionaries({"excluded": st.booleans()})


def test_the_front_is_the_brute_force_one(http):
    @settings(max_examples=6)
    @given(data=st.data())
    def check(data):
        session = Session(http, objectives=GOALS, algorithm="random")
        for size in (1, 10, 2):
            trials = session.take(size)
            session.tell(*({"id": trial["id"], **data.draw(RESULTS)} for trial in trials))
            if size > 1:
                session.correct(data.draw(st.integers(1, 11)), **data.draw(CORRECTIONS))
            assert session.front(limit=3) == brute_force_front(session.trials(), GOALS)

    check()


def test_a_front_of_many_blocks_grows_and_shrinks(http):
    session = Session(http, objectives=GOALS[1:], algorithm="random", budget=2000)
    session.tell(*({"id": t["id"], "values": [t["id"], -t["id"]]} for t in session.take(1500)))
    for values, size in [([0.5, -1000], 501), ([1400.5, -1400.5], 502), ([0, -1499], 2)]:
        session.tell({"id": session.take()[0]["id"], "values": values})
        assert len(session.front(limit=5000)) == session.show()["front_size"] == size
    assert session.front() == [1500, 1503]


def test_a_wrong_number_of_values_changes_nothing(http):
    session = Session(http, objectives=GOALS, algorithm="random")
    session.take(2)
    good = {"id": 1, "values": {"mass": 3, "cost": 2, "yield": 1}}
    for bad in ({"value": 1}, {"values": [1, 2]}):
        refused(session.post("tell", {"results": [good, {"id": 2, **bad}]}), 422, "3 values")
    assert session.show()["pending"] == 2
    best = session.tell(good)["best"]
    assert (best["values"], best["value"], session.show()["direction"]) == ([1, 2, 3], None, None)


def test_a_worker_that_knows_other_objectives_is_understood_and_then_refused(http):
    session = Session(http, objectives=GOALS[:2], algorithm="random")
    session.take(2)
    session.patch(objectives=GOALS[1::-1])
    refused(session.post("tell", {"results": [{"id": 1, "values": [1, 2]}]}), 422, "name the")
    answer = session.tell({"id": 1, "values": [1, 2]}, revision=1, ask=1)
    assert (answer["best"]["values"], "objectives" in answer["ask_refused"]) == ([2, 1], True)
