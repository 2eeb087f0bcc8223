"""Settings from flags, from files and from another session."""

from pathlib import Path

import pytest

from asktell_algorithms.core.validation import suggestion
from asktell_app.cli.space_flags import parameter


@pytest.mark.parametrize(
    ("form", "expected"),
    [
        ('water, "1,4-dioxane"', ["water", "1,4-dioxane"]),
        ("'1,4-dioxane',“N,N-DMF”", ["1,4-dioxane", "N,N-DMF"]),
        ("poly(A,B),it's, 12\" pipe", ["poly(A,B)", "it's", '12" pipe']),
        ('"1:2","1:3",0.5,true', ["1:2", "1:3", 0.5, True]),
        ('"a,b"', ["a,b"]),
    ],
)
def test_a_choice_may_hold_a_comma(form, expected):
    assert parameter(f"solvent={form}")["choices"] == expected


@pytest.mark.parametrize(
    ("form", "words"),
    [
        ("water,1,4-dioxane", "'1,4-dioxane' is read as two"),
        ("low, 0,5, high", "'0,5' is read as two"),
        ("20,80", "for a range, write 20:80"),
        ("16,32,64", ""),
    ],
)
def test_commas_that_may_mean_something_else_get_a_warning(capsys, form, words):
    parameter(f"a={form}")
    warning = capsys.readouterr().err
    assert words in warning
    assert bool(warning) == bool(words)


def test_a_range_may_have_decimal_commas():
    assert parameter("a=0,5:1.5:step=0,25") == {"name": "a", "low": 0.5, "high": 1.5, "step": 0.25}


def test_what_yaml_leaves_empty_or_splits_gets_a_warning(asktell):
    Path("s.yaml").write_text(
        "budget: 5\nalgorithm: random\ndirection:\ntarget:\n"
        "space:\n  solvent: {choices: [water, 1,4-dioxane]}\n"
    )
    warnings = asktell("create", "s.yaml").stderr
    for words in ("the session minimizes", "line 4: 'target' is empty", "line 6: '1,4-dioxane'"):
        assert words in warnings


def test_like_says_which_parameters_are_dropped_and_can_keep_them(asktell):
    name = asktell.create("-p", "heat=20:80", "-p", "dose=0:1")
    flags = ("--like", name, "-p", "heat=30:130")
    warning = asktell("create", *flags).stderr
    assert "dose is dropped" in warning
    assert "--keep-params" in warning
    space = asktell.json("create", *flags, "--keep-params")["space"]
    assert [(p["name"], p["high"]) for p in space] == [("heat", 130), ("dose", 1)]


@pytest.mark.parametrize(
    ("word", "meant"),
    [
        ("budgt", "budget"),
        ("leaseSeconds", "lease_seconds"),
        ("lease", "lease_seconds"),
        ("n_trials", "budget"),
        ("parameters", "space"),
        ("sede", "seed"),
        ("constraints", None),
        ("patience", None),
    ],
)
def test_an_unknown_field_gets_a_hint_only_where_one_is_near(word, meant):
    hint = suggestion(word, ["space", "budget", "seed", "start_points", "lease_seconds"])
    assert hint.startswith(f"did you mean {meant!r}" if meant else "choose from space")
