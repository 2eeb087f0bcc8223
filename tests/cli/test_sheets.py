"""Sheets on the command line."""

import os
import pty
import subprocess
from pathlib import Path

from tests.support.server import ASKTELL, clean_environment

LAB = ("-p", "heat=20:80", "-p", "dose=0:1", "--direction", "maximize")


def test_an_import_shows_its_report_in_the_terms_of_flags(asktell):
    name = asktell.create(*LAB)
    rows = "heat,dose,Yield (%),who\n25,0.5,90,Ann\n30,0.6,(85),Ann\n40,0.1,PENDING,\n"
    assert "--value-column 'Yield (%)'" in asktell("import", name, "-", input=rows, code=2).stderr
    dry = asktell("import", name, "-", "--value-column", "yield", "--dry-run", input=rows)
    assert dry.stdout.splitlines()[1].split() == ["2", "completed", "25.0", "0.5", "90.0"]
    assert "nothing was stored" in dry.stdout
    assert asktell.trials(name) == []
    real = asktell("import", name, "-", "--value-column", "yield", input=rows)
    assert real.stderr == dry.stderr
    for words in ("Took 2 of 3 rows", "row 4: no result yet", "D ('who')", "warning: row 3"):
        assert words in real.stderr


def test_a_dry_run_of_tell_stores_nothing(asktell):
    name = asktell.create(*LAB)
    asktell("ask", name)
    shown = asktell("tell", name, "--file", "-", "--dry-run", input="id,value,who\n1,5,Ann\n")
    assert "nothing was stored" in shown.stderr
    assert "Ignored column C ('who')" in shown.stderr
    assert asktell.trials(name)[0]["state"] == "pending"


def test_a_terminal_is_offered_to_tell_rows_that_match_pending_trials(asktell):
    name = asktell.create(*LAB)
    heat, dose = asktell.json("ask", name)["trials"][0]["x"]
    Path("runs.csv").write_text(f"heat,dose,value\n{heat},{dose},90\n")
    assert "--pending tell" in asktell("import", name, "runs.csv", "--dry-run").stderr
    keyboard, terminal = pty.openpty()
    os.write(keyboard, b"y\n")
    command = [*ASKTELL, "import", name, "runs.csv"]
    subprocess.run(command, stdin=terminal, env=clean_environment(**asktell.settings), check=True)
    os.close(keyboard)
    os.close(terminal)
    assert [(t["value"], t["observed"]) for t in asktell.trials(name)] == [(90, False)]
