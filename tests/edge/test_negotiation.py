"""CBOR and the lean answer, over HTTP."""

import math
import sys

import cbor2
import pytest

from tests.support.api import Session, refused, strict

CBOR = "application/cbor"
JSON = "application/json"
IN_CBOR = {"Content-Type": CBOR, "Accept": CBOR}
LEAN = {"Prefer": "return=minimal"}


def decoded(response, status=200):
    assert (response.status_code, response.headers["content-type"]) == (status, CBOR)
    return cbor2.loads(response.content)


def post(session, route, document, **headers):
    return session.post(route, cbor2.dumps(document), headers={**IN_CBOR, **headers})


def test_a_session_made_in_cbor_reads_the_same_in_both_forms(http):
    space = [
        {"name": "é", "low": -1e-300, "high": 1e16},
        {"name": "n", "type": "int", "low": -9, "high": 9},
        {"name": "c", "choices": [None, True, 1, "1", 2.0]},
    ]
    body = cbor2.dumps({"space": space, "budget": 20, "seed": 2**63 - 1, "algorithm": "jade"})
    created = decoded(http.post("/v1/sessions", content=body, headers=IN_CBOR), 201)
    session = Session.existing(http, created)
    trials = decoded(post(session, "ask", {"count": 20}))["trials"]
    decoded(post(session, "tell", {"results": [{"id": t["id"], "value": 1.0} for t in trials]}))
    for path in (session.path, f"{session.path}/trials", "/healthz"):
        assert repr(decoded(http.get(path, headers=IN_CBOR))) == repr(strict(http.get(path)))


def test_floats_stay_exact_and_those_that_are_not_finite_fail_the_trial(http):
    finite = [0.30000000000000004, 5e-324, sys.float_info.max, 1.5, 100000.0, 2**70]
    values = [*finite, math.nan, math.inf, -math.inf, None, 10**400]
    session = Session(http)
    trials = session.take(len(values))
    results = [{"id": t["id"], "value": value} for t, value in zip(trials, values, strict=True)]
    shortest_floats = cbor2.dumps({"results": results}, canonical=True)
    decoded(session.post("tell", shortest_floats, headers=IN_CBOR))
    kept = decoded(http.get(f"{session.path}/trials", headers=IN_CBOR))["trials"]
    assert [trial["value"] for trial in kept] == finite + [None] * 5
    assert session.show()["failures"] == 5


@pytest.mark.parametrize(
    ("sent", "accept", "answered"),
    [
        (JSON, "*/*", JSON),
        (JSON, "Application/CBOR", CBOR),
        (JSON, "application/cbor, */*", CBOR),
        (JSON, "application/json;q=0.5, application/cbor; q=0.9", CBOR),
        (JSON, "application/json;q=0, application/*", CBOR),
        (JSON, "application/cbor;q=0", JSON),
        (JSON, "application/cbor, application/json", JSON),
        (JSON, "text/html;q=nan, ,;", JSON),
        (CBOR, "*/*", CBOR),
        (CBOR, "", CBOR),
        (CBOR, JSON, JSON),
        (CBOR, "application/cbor;q=0, */*", JSON),
        ("APPLICATION/CBOR; x=1", "*/*", CBOR),
    ],
)
def test_accept_chooses_the_answer_and_a_tie_goes_to_the_form_sent(http, sent, accept, answered):
    response = Session(http).post("ask", b"", headers={"Content-Type": sent, "Accept": accept})
    assert (response.status_code, response.headers["content-type"]) == (200, answered)
    assert response.headers["vary"] == "Accept, Prefer"


def test_a_refusal_says_the_same_in_both_forms(http):
    session = Session(http)
    response = post(session, "ask", {"cuont": 1})
    assert decoded(response, 422) == refused(session.post("ask", {"cuont": 1}), 422, "'count'")
    assert response.headers["vary"] == "Accept"
    assert "see /docs" in decoded(http.get("/nowhere", headers=IN_CBOR), 404)["detail"]


def test_a_body_under_the_wrong_content_type_is_told_so(http):
    session = Session(http)
    refused(session.post("ask", cbor2.dumps({"count": 1})), 400, "Content-Type: application/cbor")
    assert "looks like JSON" in decoded(session.post("ask", "{}", headers=IN_CBOR), 400)["detail"]


def test_the_lean_answer_holds_the_status_the_points_and_the_wait(http):
    session = Session(http, space=[{"name": "a", "low": 0, "high": 1}], budget=1)
    response = session.post("ask", headers={"Prefer": 'wait=5, Return="minimal"'})
    assert response.headers["preference-applied"] == "return=minimal"
    [trial] = session.trials()
    assert strict(response) == {"status": "running", "trials": [{"id": 1, "x": trial["x"]}]}
    waiting = strict(session.post("ask", headers=LEAN))
    assert waiting.pop("retry_after") > 0
    assert waiting == {"status": "waiting", "trials": []}
    told = session.post("tell", {"results": [{"id": 1, "value": 0}]}, headers=LEAN)
    assert strict(told) == {"status": "finished"}
    assert strict(http.get(session.path, headers=LEAN)) == session.show()


def test_a_tell_and_ask_at_ten_parameters_takes_under_200_bytes(http):
    session = Session(http, bounds=[[-5, 5]] * 10, budget=1000)
    result = {"id": session.take(300)[-1]["id"], "value": math.pi}
    request = {"results": [result], "ask": 1, "worker": "24:6f:28:aa:bb:cc", "resume": True}
    response = post(session, "tell", request, **LEAN)
    assert len(decoded(response)["trials"][0]["x"]) == 10
    assert len(response.request.content) + len(response.content) < 200


def test_a_retry_gets_the_first_answer_in_whichever_form_it_asks_for(http):
    session, key = Session(http), {"Idempotency-Key": "k"}
    request = {"results": [{"id": session.take()[0]["id"], "value": 0.1}], "ask": 1}
    first, again = (post(session, "tell", request, **key, **LEAN) for _ in range(2))
    assert (again.content, again.headers["idempotent-replayed"]) == (first.content, "true")
    full = strict(session.post("tell", request, headers=key))
    assert full["results"][0]["outcome"] == "accepted"
    assert full["trials"][0]["x"] == decoded(first)["trials"][0]["x"]
    assert decoded(post(session, "tell", request, **key)) == full
    assert session.show()["pending"] == 1


def test_openapi_offers_cbor_exactly_where_it_is_answered(http):
    session = Session(http)
    session.take()
    paths = strict(http.get("/openapi.json"))["paths"]
    for path, operations in paths.items():
        if path.startswith("/v1") and "get" in operations:
            response = http.get(path.format(id=session.id, trial=1), headers=IN_CBOR)
            offered = CBOR in operations["get"]["responses"]["200"]["content"]
            assert offered == (response.headers["content-type"] == CBOR), path
    tell = paths["/v1/sessions/{id}/tell"]["post"]
    assert CBOR in tell["requestBody"]["content"]
    assert "Prefer" in [parameter["name"] for parameter in tell["parameters"]]
    assert "LeanAnswer" in str(tell["responses"]["200"]["content"][CBOR])
