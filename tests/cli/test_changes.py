"""Putting results right, and changing a session, from the command line."""

from pathlib import Path
from threading import Timer

import pytest

LAB = ("-p", "heat=20:80", "-p", "dose=0:1", "--direction", "maximize")


def measured(asktell, *values, flags=LAB):
    name = asktell.create(*flags, budget=20)
    asktell("ask", name, "-n", len(values) + 1)
    for trial, value in enumerate(values, 1):
        asktell("tell", name, trial, *str(value).split())
    return name


def best_id(asktell, name):
    return asktell.json("best", name)["id"]


def test_a_result_is_corrected_excluded_and_included(asktell):
    name = measured(asktell, 882, 90, 70)
    assert "asktell correct" in asktell("tell", name, 1, 88.2, code=6).stderr
    trial = asktell.json("correct", name, 1, "88,2", "-p", "heat=71")
    assert (trial["value"], trial["x"][0], trial["revisions"][0]["value"]) == (88.2, 71, 882)
    assert "excluded" in asktell("exclude", name, "1-2", "--message", "dirty flask").stdout
    assert best_id(asktell, name) == 3
    asktell("include", name, "1,2", 99, code=5)
    assert best_id(asktell, name) == 3
    asktell("include", name, 1, 2)
    asktell("correct", name, 3, "-1.5")
    lines = asktell("trials", name, "--order", "best", "--limit", 3).stdout.splitlines()
    assert [line.split()[2] for line in lines] == ["value", "90", "88.2", "-1.5"]


def test_only_a_pending_trial_is_skipped(asktell):
    name = measured(asktell, 1)
    assert "asktell exclude" in asktell("skip", name, 2, 1, code=2).stderr
    asktell("skip", name, 2)
    assert [trial["state"] for trial in asktell.trials(name)] == ["completed", "skipped"]


def test_the_settings_that_were_run_are_told(asktell):
    name = asktell.create(*LAB, "-p", 'solvent=water,"1,4-dioxane"')
    held = asktell.json(
        "ask", name, "-n", 2, "--fixed", "heat=40", "--fixed", "solvent=1,4-dioxane"
    )
    assert {(t["x"][0], t["x"][2]) for t in held["trials"]} == {(40, "1,4-dioxane")}
    asktell("tell", name, 1, 5, "-p", "heat=41", "-p", "solvent=Water")
    assert "outside the space" in asktell("tell", name, 2, 9, "-p", "heat=99").stderr
    best = asktell.json("best", name)
    assert (best["id"], best["params"]["heat"], best["params"]["solvent"]) == (1, 41, "water")


def test_one_range_changes_and_all_else_stays(asktell):
    flags = ("-p", "ribs=1:9:int", "-p", "rate=0.1:1:log", "-p", "mesh=16,24:ordinal")
    name = measured(asktell, 1, flags=flags)
    before = asktell.json("show", name)["space"]
    after = asktell.json("change", name, "-p", "ribs=1:12", "--add-choice", "mesh=64")["space"]
    assert after == [before[0] | {"high": 12}, before[1], before[2] | {"choices": [16, 24, 64]}]
    assert "log" not in asktell.json("change", name, "-p", "rate=0:1:linear")["space"][1]


def test_parameters_are_added_fixed_and_dropped(asktell):
    name = measured(asktell, 1, 2)
    assert "--was" in asktell("change", name, "-p", "gas=air,argon", code=2).stderr
    asktell("change", name, "-p", "gas=air,argon", "--was", "gas=air", "--drop", "dose")
    assert asktell.json("best", name)["params"].keys() == {"heat", "gas"}
    assert "no longer fit" in asktell("change", name, "--fix", "heat=50").stderr
    assert asktell.json("ask", name)["trials"][0]["params"]["heat"] == 50


def test_other_settings_change(asktell):
    name = measured(asktell, 1, flags=("--bounds", "0:1", "--dimensions", 2))
    flags = ("--algorithm", "shade", "--noisy", "--target", "-5", "--patience", 7, "-p", "x1=0:2")
    info = asktell.json("change", name, "--name", f"{name}-b", "--rule", "x0 + x1 <= 2.5", *flags)
    assert (info["algorithm"]["name"], info["target"], info["patience"]) == ("shade", -5, 7)
    assert (info["noisy"], info["bounds"]) == (True, [[0, 1], [0, 2]])
    assert "rule 1       x0 + x1 <= 2.5" in asktell("show", f"{name}-b").stdout
    info = asktell.json("change", f"{name}-b", "--target", "none", "--drop-rule", 1)
    assert (info["target"], info.get("rules"), info["patience"]) == (None, None, 7)


def test_a_finished_session_says_why(asktell):
    name = measured(asktell, 3, 2, 1, flags=(*LAB, "--patience", 2))
    assert "patience" in asktell("ask", name, code=3).stderr


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["change"], "give what to change"),
        (["change", "--drop", "heet"], "choose from heat, dose"),
        (["change", "--drop-rule", 1], "no rule has the number"),
        (["change", "--min-steps", 1], "--max-steps too"),
        (["correct", 1], "give the right value"),
        (["exclude", "9-1"], "from low to high"),
        (["ask", "--fixed", "heat=hot"], "give a number"),
    ],
)
def test_a_faulty_change_is_named(asktell, arguments, words):
    name = asktell.create(*LAB)
    assert words in asktell(arguments[0], name, *arguments[1:], code=2).stderr


def test_several_objectives(asktell):
    flags = ("-p", "heat=20:80", "--objective", "yield:max", "--objective", "cost")
    name = measured(asktell, "90 5", "cost=-1 yield=70", "60 9", flags=flags)
    assert "2 values (yield, cost)" in asktell("tell", name, 4, 1, code=2).stderr
    asktell("correct", name, 1, "cost=6")
    lines = [line.split()[:4] for line in asktell("front", name).stdout.splitlines()]
    assert lines[0] == ["id", "state", "yield", "cost"]
    assert lines[1:] == [["2", "completed", "70", "-1"], ["1", "completed", "90", "6"]]
    assert "a compromise among the 2 trials" in asktell("best", name).stdout
    copy = asktell.json("create", "--like", name)
    Path("runs.csv").write_text("heat,Y,C\n25,1,2\n")
    columns = ("--value-column", "Y", "--value-column", "C")
    assert asktell.json("import", copy["id"], "runs.csv", *columns)["best"]["values"] == [1, 2]
    kept = asktell.json("change", name, "--objective", "yield")
    assert (kept["direction"], kept["best"]["value"]) == ("maximize", 90)


def test_a_poor_trial_is_told_to_stop(asktell):
    name = asktell.create("-p", "a=0:1", "--max-steps", 9, "--min-steps", 3, budget=9)
    asktell("ask", name, "-n", 5)
    for trial in range(1, 4):
        assert asktell("report", name, trial, 3, -trial).stdout == "continue\n"
    assert asktell("report", name, 4, 3, 100, code=3).stdout == "stop\n"
    asktell("tell", name, 1, "--stopped")
    assert "2 stopped" in asktell("show", name).stdout


def test_importance_is_ranked_once_there_is_enough_to_tell(asktell):
    name = asktell.create(*LAB)
    assert asktell("importance", name, code=3).stdout == ""
    rows = [f"{20 + n * 7 % 60},{n / 40},{n * n / 100 + n * 7 % 60 / 100}" for n in range(40)]
    asktell("import", name, "-", input="\n".join(["heat,dose,value", *rows]))
    lines = asktell("importance", name).stdout.splitlines()
    assert [line.split()[0] for line in lines] == ["parameter", "dose", "heat"]


def test_ask_waits_until_the_session_has_work(asktell, sqlite_server):
    name = asktell.create()
    asktell("pause", name)
    assert "--wait" in asktell("ask", name, code=4).stderr
    with sqlite_server.client() as http:
        body = {"json": {"paused": False}}
        (resuming := Timer(0.3, http.patch, [f"/v1/sessions/{name}"], body)).start()
        assert [trial["id"] for trial in asktell.json("ask", name, "--wait")["trials"]] == [1]
        resuming.join()


def test_conditions_follow_the_choices_of_their_parent(asktell):
    name = asktell.create(
        "-p", "gas=argon,neon,air", "-p", "flow=1:9 when gas=argon,neon", "-pa=0:1"
    )
    changed = asktell.json("change", name, "--drop-choice", "gas=neon")
    assert changed["space"][1]["when"] == {"gas": ["argon"]}
    for flags in (["--fix", "gas=air"], ["--drop", "gas"]):
        assert "--drop flow" in asktell("change", name, *flags, code=2).stderr
    changed = asktell.json("change", name, "--fix", "gas=air", "--drop", "flow")
    assert [parameter.get("choices") for parameter in changed["space"]] == [["air"], None]
