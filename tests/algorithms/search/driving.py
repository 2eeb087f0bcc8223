"""Short ways to drive an `Optimizer`."""

import pytest

from asktell_algorithms import InputError, Optimizer
from asktell_algorithms.single.random_search import RandomSearch

HEAT = {"name": "heat", "low": 20, "high": 80}
DOSE = {"name": "dose", "low": 0, "high": 1}
GAS = {"name": "gas", "choices": ["argon", "air", "neon"]}


def optimizer(**settings):
    if "bounds" not in settings:
        settings.setdefault("space", [HEAT, DOSE])
    return Optimizer(**{"budget": 100, "algorithm": "random", "seed": 1, **settings})


def run(search, function, rounds=10**9, count=1, **options):
    """Ask and tell until it is finished, or for some rounds. Returns the trials."""
    done = []
    while rounds and (trials := search.ask(count, **options)):
        search.tell({trial.id: function(trial.x) for trial in trials})
        done, rounds = done + trials, rounds - 1
    return done


def tell_values(search, values):
    for value in values:
        [trial] = search.ask()
        search.tell({trial.id: value})


def refusal(*words):
    return pytest.raises(InputError, match="(?s)" + "".join(f"(?=.*{word})" for word in words))


def listen(monkeypatch):
    """What `random` is shown from now on: (method, results)."""
    shown = []
    for name in ("absorb", "observe"):
        monkeypatch.setattr(RandomSearch, name, lambda _, s, r, run, n=name: shown.append((n, r)))
    return shown
