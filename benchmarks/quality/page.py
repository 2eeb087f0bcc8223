"""The search-quality section of docs/benchmarks.md. Its prose is in page.md."""

import statistics
from collections.abc import Sequence
from pathlib import Path
from string import Template

from benchmarks.quality import plots
from benchmarks.quality.ours import DEFAULT
from benchmarks.quality.peers import PEERS
from benchmarks.quality.runs import records_of, score_of, solver_named
from benchmarks.quality.studies import EVERY_THIRD, FIRST_INSTANCE, STUDIES, Study
from benchmarks.quality.targets import TARGETS
from benchmarks.report import PAGE, hardware, replace_section, table

_GROUPS = {
    "bbob": ("10d", "2d", "small", "5d", "20d"),
    "conditions": ("rounded", "noise", "noise-floor", "mixint", "cut-box", "cec2022"),
}
"""Each has a table and a plot."""


def write() -> None:
    for group in _GROUPS:
        plots.draw(_columns(group), PAGE.parent / "images" / f"quality-{group}.png")
    replace_section("quality", text())


def text() -> str:
    template = Template(Path(__file__).with_suffix(".md").read_text(encoding="utf-8"))
    return template.substitute(
        {group: _scores(_columns(group)) for group in _GROUPS},
        targets=table(("Target", "Measured", "Result"), (target.row() for target in TARGETS)),
        subsets="; ".join(f"{s.mark} {s.description}" for s in (FIRST_INSTANCE, EVERY_THIRD)),
        peers=table(("Peer", "Package", "Set-up", "CPU ms an evaluation"), map(_set_up, PEERS)),
        hardware=hardware(),
    )


def _columns(group: str) -> list[tuple[Study, int]]:
    return [(STUDIES[name], budget) for name in _GROUPS[group] for budget in STUDIES[name].budgets]


def _scores(columns: Sequence[tuple[Study, int]]) -> str:
    header = ["", *(f"{study.title}, {budget:,}" for study, budget in columns)]
    peers = [peer for peer in PEERS if any(peer in study.peers for study, _ in columns)]
    rows = [
        [solver_named(name).label, *(_cell(study, budget, name) for study, budget in columns)]
        for name in (DEFAULT, *peers)
    ]
    instances = ("–".join(map(str, sorted({s.instances[0], s.instances[-1]}))) for s, _ in columns)
    return table(header, [*rows, ["*Instances*", *instances]])


def _cell(study: Study, budget: int, name: str) -> str | None:
    """A score. On a subset, ours on the same problems follows. Otherwise the best is bold."""
    solvers, part = (DEFAULT, *study.peers), study.given_to(name)
    if name not in solvers or (score := score_of(part, name, budget)) is None:
        return None
    if name in study.subsets:
        ours = score_of(part, DEFAULT, budget)
        return f"{score:.3f}{study.subsets[name].mark}" + ("" if ours is None else f" ({ours:.3f})")
    best = max(score_of(study, s, budget) or 0 for s in solvers if s not in study.subsets)
    return f"**{score:.3f}**" if score == best else f"{score:.3f}"


def _set_up(name: str) -> list[str | None]:
    peer = PEERS[name]
    study = next(study for study in STUDIES.values() if name in study.peers)
    records = records_of(study.given_to(name), name, study.budgets_of(name)[-1])
    costs = [1000 * record.seconds / record.evaluations for record in records]
    packages = ", ".join(f"`{package}` {number}" for package, number in peer.releases.items())
    return [
        peer.label,
        packages,
        peer.settings,
        f"{statistics.median(costs):.2f}" if costs else None,
    ]
