"""The ACoS paper (Liu, Wang, Yang & Tang): Tables S-I and S-III."""

from benchmarks.report import table
from benchmarks.reproduction.comparison import (
    Cell,
    Comparison,
    Section,
    counted,
    far_better,
    mean_of,
    number,
    verdict,
)
from benchmarks.reproduction.findings import explained
from benchmarks.reproduction.problems import Task
from benchmarks.reproduction.published import ACOS_TABLES
from benchmarks.reproduction.runs import Choice, RunCache

_SWARM_OPTIONS = {"max_speed": 0.5, "wall_factor": 1}
_RETRIED = (("jade", 17), ("jade", 18), ("jade", 20), ("sade", 7), ("sade", 20), ("pso-cf", 1))


def _task(function: int) -> Task:
    return Task("cec2014", function, 300_000)


def _options(name: str) -> dict[str, object]:
    return {"options": _SWARM_OPTIONS} if "pso" in name else {}


def _choice(name: str) -> Choice:
    return {"name": name} | options if (options := _options(name)) else name


def _solved(cells: list[Cell], names: set[str], functions: set[int]) -> str:
    chosen = [cell for cell in cells if cell.name in names and cell.function in functions]
    return counted([not any(cell.errors) if cell.errors else None for cell in chosen])


def cec_2014(cached: RunCache) -> Section:
    comparisons = [
        Comparison(cached, (_choice(name), _choice(f"acos-{name}")), list(map(_task, pairs)), pairs)
        for name, pairs in ACOS_TABLES.items()
    ]
    cells = [cell for comparison in comparisons for cell in comparison.cells]
    text = """## ACoS on CEC 2014

Tables S-I and S-III of Liu, Wang, Yang & Tang (2019): 30 parameters, 300,000 evaluations. f1 to f3
are unimodal, f4 to f8 multimodal, f17 to f20 hybrid, and f23 is a composition.

The paper names no speed limit and no bound handling for its swarms. They run here with `max_speed`
0.5 and `wall_factor` 1, under which particles stick to the bounds and the plain swarms do about as
badly as the paper's. asktell's defaults make particles rebound instead.

ACoS here rewards or punishes a basis even where it had no effect on the trial, as when the trial
takes every component from its mutant. The [catalogue](algorithms.md#acos) lists this with the other
places where the paper left a choice.

""" + "\n\n".join([*(comparison.table() for comparison in comparisons), _learning_rate(cached)])
    evolutions = _solved(cells, {"acos-jade", "acos-jde", "acos-sade"}, {1})
    summary = (
        f"With ACoS, {evolutions} DEs solve CEC 2014's f1 in every run, as in its paper. "
        f"`acos-pso-cf` does so on {_solved(cells, {'acos-pso-cf'}, {2, 3})} functions, f2 and f3."
    )
    misses = [
        (f"CEC 2014, {cell}", explained("cec2014", cell.name, cell.function))
        for cell in cells
        if cell.worse
    ]
    return Section(text, [summary], misses, far_better("CEC 2014", cells))


def _learning_rate(cached: RunCache) -> str:
    rows = []
    for host, function in _RETRIED:
        name, task = f"acos-{host}", _task(function)
        faster_choice = {"name": name, "acos": {"learning_rate_factor": 3}} | _options(name)
        printed, faster = cached.errors(_choice(name), task), cached.errors(faster_choice, task)
        figures = number(ACOS_TABLES[host][function].second), mean_of(printed), mean_of(faster)
        rows.append((f"`{name}`, f{function}", *figures, verdict(printed, faster)))
    return f"""### The learning rate

With the covariance's learning rate as printed, μ_eff / 3D², JADE's mean crossover rate passes 0.95
within 300 generations on f17 and f18. A trial then takes nearly every component from its mutant,
so the basis no longer matters and the population collapses as plain JADE's does. A faster rate has
the basis ready before that happens. It is no cure for the other misses and it harms the swarm, so
the default stays as printed. Which rate the authors' program uses was not checked.

{table(["", "paper", "printed rate", "`learning_rate_factor` 3", "test"], rows)}"""
