"""The examples and the manual's snippets, as a reader would run them."""

import re

from tests.sdk.helpers import ROOT, run_python


def numbers(line, *labels):
    return [float(re.search(rf"{label} +([\d.]+)", line)[1]) for label in labels]


def test_the_pid_example_starts_its_own_server_and_beats_the_textbook():
    done = run_python(ROOT / "examples/pid_controller.py")
    textbook, tuned = (numbers(line, "error", "overshoot") for line in done.stdout.splitlines())
    assert tuned[0] < 0.8 * textbook[0]
    assert tuned[1] <= 2.0 < textbook[1]
    assert done.stderr == ""


def test_the_dask_example_recovers_the_rates_on_a_real_cluster(client):
    done = run_python(ROOT / "examples/dask_cluster.py", ASKTELL_URL=client.url)
    birth, death = numbers(done.stdout, "birth", "death")
    assert abs(birth - 0.9) < 0.1
    assert abs(death - 0.5) < 0.1


def test_the_scikit_learn_example_finds_an_accurate_model(client):
    done = run_python(ROOT / "examples/scikit_learn_model.py", ASKTELL_URL=client.url)
    assert min(numbers(done.stdout, "cross-validated", "held out")) > 0.92


def test_the_manuals_snippets_run(client, monkeypatch):
    monkeypatch.setenv("ASKTELL_URL", client.url)
    snippets = re.findall(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.DOTALL)
    exec("\n".join(snippets), names := {})
    assert names["best"] == client.get_session("first-try").best
    assert names["session"].evaluations == 60
    assert len(names["study"].trials) == 30
