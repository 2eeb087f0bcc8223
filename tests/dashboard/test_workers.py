"""GET …/workers."""

from tests.support.api import Session, strict


def workers(session, **query):
    return strict(session.http.get(f"{session.path}/workers", params=query))


def counts(answer):
    return {w["worker"]: (w["evaluations"], w["failures"], w["pending"]) for w in answer["workers"]}


def test_workers_are_counted_once_however_often_they_are_listed(http):
    session = Session(http)
    assert workers(session) == {"workers": [], "total": 0}
    first, second = session.take(2, worker="a")
    session.take(25, worker="b")
    (unlabelled,) = session.take()
    strict(session.post("observations", {"observations": [{"x": [0, 0], "value": 1}]}))
    assert counts(workers(session)) == {"a": (0, 0, 2), "b": (0, 0, 25), None: (0, 0, 1)}

    session.tell({"id": first["id"], "value": 1}, {"id": second["id"], "failed": True})
    strict(session.post("release", {"ids": [unlabelled["id"]]}))
    for _ in range(2):
        assert counts(workers(session)) == {"a": (2, 1, 0), "b": (0, 0, 25)}

    busiest = workers(session, limit=1)
    assert (list(counts(busiest)), busiest["total"]) == (["b"], 2)
    assert len(busiest["workers"][0]["leases"]) == 20
    assert list(counts(workers(session, worker="a"))) == ["a"]


def test_a_lease_shows_when_it_runs_out(http):
    session = Session(http)
    (lasting,) = session.take(worker="a")
    (brief,) = session.take(worker="a", lease_seconds=1e-6)
    while not (leases := workers(session)["workers"][0]["leases"])[0]["expired"]:
        pass
    assert [(lease["id"], lease["expired"], lease["lease_expires_at"]) for lease in leases] == [
        (brief["id"], True, brief["lease_expires_at"]),
        (lasting["id"], False, lasting["lease_expires_at"]),
    ]
