"""CSV out of and into a real server."""

import csv
import io
import sys
import threading

import pytest

from tests.support.api import Session, refused, strict

SPACE = [
    {"name": "angle", "low": -5, "high": 5},
    {"name": "ribs", "type": "int", "low": 1, "high": 9},
    {"name": "skin", "choices": ["steel", "crêpe"]},
]
KEPT = ("x", "state", "value", "feasible", "constraints", "message", "metadata")


def export(session, **query):
    response = session.http.get(f"{session.path}/trials", params={"format": "csv", **query})
    assert response.status_code == 200, response.text
    assert response.headers["content-type"] == "text/csv; charset=utf-8"
    return response.content


def rows(data):
    return list(csv.DictReader(io.StringIO(data.decode(), newline="")))


def upload(session, data, media_type="text/csv", headers=None, **query):
    headers = {"Content-Type": media_type, **(headers or {})}
    return session.post("observations", data, headers=headers, params=query)


def assert_imports_again(session, settings, **query):
    copy = Session(session.http, **settings)
    strict(upload(copy, export(session, **query)))
    told = [trial for trial in session.trials() if trial["state"] != "pending"]
    # repr tells 1 from true and from 1.0, which == does not
    assert repr([[t[k] for k in KEPT] for t in copy.trials()]) == repr(
        [[t[k] for k in KEPT] for t in told]
    )
    return copy


@pytest.mark.parametrize("query", [{}, {"decimal": "comma", "bom": "true"}])
def test_an_export_imports_again_exactly(http, query):
    settings = {"space": SPACE}
    session = Session(http, **settings)
    values = [0.30000000000000004, 5e-324, sys.float_info.max, -1.234, 1234.0, 1e22]
    results = [{"value": value} for value in values] + [
        {"failed": True, "message": ' =1+1, "quoted" ;@x\r\n\tline ‘two’\0\n'},
        {"value": 1, "constraints": [-0.1, 1e-300], "metadata": {"a": ["-x;=y", None, 1.5]}},
    ]
    trials = session.take(len(results) + 1)
    session.tell(*({"id": t["id"], **r} for t, r in zip(trials, results, strict=False)))
    assert_imports_again(session, settings, **query)
    assert [float(row["value"]) for row in rows(export(session))[:6]] == values


def test_choices_keep_their_types(web):
    choices = [None, True, 1, "1", 0, False, "true", "", " a", "=2", "'b", -0.5, "a", "A"]
    settings = {
        "space": [{"name": "c", "choices": choices}, {"name": "y", "low": 0, "high": 1}],
        "start_points": [[choice, 0.5] for choice in choices],
    }
    session = Session(web, **settings)
    session.tell(*({"id": trial["id"], "value": 1} for trial in session.take(len(choices))))
    for query in ({}, {"decimal": "comma"}):
        copy = assert_imports_again(session, settings, **query)
        assert repr([trial["x"][0] for trial in copy.trials()]) == repr(choices)


def test_points_at_the_edges_import_again(web):
    space = [
        {"name": "a", "low": -3.07596, "high": 0.32121},
        {"name": "b", "low": 1e-5, "high": 0.1, "log": True},
    ]
    settings = {"space": space, "budget": 600, "start_points": [[-3.07596, 0.1], [0.32121, 1e-5]]}
    session = Session(web, **settings)
    session.run(lambda x: x[1] - x[0], batch=100)
    copy = assert_imports_again(session, settings)
    assert copy.show()["best"]["x"] == [0.32121, 1e-5]


def test_parameters_may_be_named_like_other_columns(web):
    names = ["id", "value", "State", "params.id", "=cmd", "a", "A", "constraint_1", "x;y", "# n"]
    settings = {"space": [{"name": name, "low": 0, "high": 1} for name in names], "budget": 3}
    session = Session(web, **settings)
    session.run(batch=3)
    assert_imports_again(session, settings)


def test_no_text_cell_is_a_formula_whatever_the_delimiter(web):
    session = Session(web, space=[{"name": "@a", "choices": ["=1+1", "+x"]}])
    trials = session.take(2, worker="-rig")
    session.tell(*({"id": t["id"], "value": 1, "message": "\t=A1;=B1\n@C1"} for t in trials))
    text = export(session).decode()
    for delimiter in ",;\t":
        cells = [c for row in csv.reader(io.StringIO(text), delimiter=delimiter) for c in row]
        assert [cell for cell in cells if cell.lstrip().startswith(tuple("=+-@"))] == []


def test_the_best_is_feasible_in_the_export_and_after_an_import(web):
    session = Session(web)
    low, high = session.take(2)
    session.tell(
        {"id": low["id"], "value": -9, "constraints": [0.5]},
        {"id": high["id"], "value": 3, "constraints": [-0.5]},
    )
    listed = [(row["value"], row["feasible"]) for row in rows(export(session))]
    assert listed == [("-9.0", "false"), ("3.0", "true")]
    assert assert_imports_again(session, {}).show()["best"]["value"] == 3


def test_an_export_while_workers_tell_has_no_gaps_or_repeats(server, http):
    session = Session(http, budget=100_000, algorithm="random")
    session.run(batch=600, rounds=2)
    done = threading.Event()

    def work():
        with server.client() as client:
            while not done.is_set():
                Session.existing(client, session.created).run(batch=5, rounds=2)

    worker = threading.Thread(target=work)
    worker.start()
    try:
        exports = [rows(export(session)) for _ in range(3)]
    finally:
        done.set()
        worker.join()
    for found in exports:
        assert len(found) >= 1200
        assert [int(row["id"]) for row in found] == list(range(1, len(found) + 1))


def test_the_query_selects_rows(web):
    session = Session(web)
    first, *_ = session.take(4)
    session.tell({"id": first["id"], "value": 1})
    assert [row["id"] for row in rows(export(session, state="pending", limit=2))] == ["2", "3"]
    assert [row["id"] for row in rows(export(session, order="newest", after=3))] == ["2", "1"]
    refused(web.get("/v1/sessions/absent/trials?format=csv"), 404, "absent")
    refused(web.get(f"{session.path}/trials?format=cvs"), 422, "did you mean 'csv'")


@pytest.mark.parametrize(
    ("last", "words"),
    [
        ("7,2,steel,1", ["row 3, column A ('angle')", "outside"]),
        ("1,2.5,steel,1", ["row 3, column B ('ribs')"]),
        ("1,2,wood,1", ["row 3, column C ('skin')", "'steel'"]),
        ("1,2,steel,", ["row 3, column D ('value')", "empty"]),
        ("1,2,steel,1,[]", ["row 3, column E ('metadata')"]),
        ('1,2,steel,1,"{""a"": ""' + "x" * 9000 + '""}"', ["row 3, column metadata", "limit"]),
    ],
    ids=range(6),
)
def test_a_fault_is_placed_and_nothing_is_imported(web, last, words):
    session = Session(web, space=SPACE)
    refused(upload(session, f"angle,ribs,skin,value,metadata\n1,2,steel,3\n{last}\n"), 422, *words)
    assert session.trials() == []


def test_options_and_media_types(web):
    session = Session(web, space=SPACE)
    data = "angle\tribs\tskin\tDrag\tmessage\n1,500\t2\tsteel\t3\tопыт\n".encode("cp1251")
    options = {"value_column": "drag", "decimal": "comma"}
    refused(upload(session, data, **options), 422, "row 2, column E", "encoding")
    strict(upload(session, data, "text/csv; charset=windows-1251", **options))
    strict(upload(session, data, "application/x-www-form-urlencoded", encoding="cp1251", **options))
    assert [(t["x"][0], t["message"]) for t in session.trials()] == [(1.5, "опыт")] * 2
    refused(upload(session, '{"observations": []}\n', "text/plain", **options), 422, "text/csv")


def test_a_retried_import_counts_once(web):
    session = Session(web)
    for _ in range(2):
        answer = strict(upload(session, "x0,x1,value\n1,2,nan\n", headers={"Idempotency-Key": "k"}))
    assert answer["observations"] == 1


def test_the_limit_on_points_holds(web):
    session = Session(web)
    refused(upload(session, "x0,x1,value\n" + "1,2,3\n" * 10_001), 422, "over 10000 rows", "split")
    refused(upload(session, "x0,x1,value\n" + "," * 100_000), 422, "row 2", "cells")
    assert session.trials() == []
