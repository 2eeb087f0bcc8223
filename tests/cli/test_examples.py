"""The examples that need no client library."""

import json
import subprocess
from pathlib import Path

import pytest

from tests.support.needs import program
from tests.support.server import clean_environment

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.mark.parametrize(
    ("name", "programs"), [("curl.sh", ["sh", "curl", "jq", "awk"]), ("fetch.mjs", ["node"])]
)
def test_it_finishes_although_an_answer_is_lost(asktell, gateway, name, programs):
    interpreter, *_ = map(program, programs)
    gateway.token, gateway.losing = "secret", {5}
    environment = clean_environment(ASKTELL_URL=gateway.url, ASKTELL_TOKEN="secret")
    done = subprocess.run([interpreter, EXAMPLES / name], env=environment, capture_output=True)
    assert done.returncode == 0, done.stderr
    best = json.loads(done.stdout)
    x, y = best["x"]
    assert best["value"] == pytest.approx((x - 1) ** 2 + (y + 2) ** 2)
    session = asktell.json("list", "--token", "secret")["sessions"][0]
    assert (session["evaluations"], session["failures"], session["best"]) == (30, 0, best)
