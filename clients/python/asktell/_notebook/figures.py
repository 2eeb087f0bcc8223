"""Plotly figures of a session's trials."""

import math
from collections.abc import Sequence
from html import escape
from itertools import accumulate
from typing import Any

from asktell._errors import InvalidRequestError, NotInstalledError
from asktell._frames import parameters_of
from asktell._values import Json

try:
    from plotly import graph_objects as go
    from plotly.subplots import make_subplots
except ImportError as error:
    raise NotInstalledError("figures need Plotly: pip install plotly") from error

_BLUE, _ORANGE, _GREY = "#3b6fd4", "#e8710a", "#9aa0a6"
_COLUMNS = 3
_MOST_SLICES = 12
_MOST_AS_SVG = 2000


class Objective:
    """The objective that a figure is about. By default it is the first."""

    def __init__(self, info: Json, name: str | None) -> None:
        declared = _objectives(info)
        self.index = 0 if name is None else _place(name, declared, "objective")
        self.title = _title(declared[self.index])
        self.better = max if declared[self.index]["direction"] == "maximize" else min

    def of(self, trial: Json) -> float:
        return float((trial.get("values") or [trial["value"]])[self.index])


class Axis:
    """A parameter as a figure shows it."""

    def __init__(self, info: Json, name: str) -> None:
        self._index = _place(name, parameters_of(info), "parameter")
        self._parameter = parameter = parameters_of(info)[self._index]
        self.name = name
        self.layout: Json = {
            "title": _title(parameter),
            "type": "log" if parameter.get("log") else "-",
        }
        if choices := parameter.get("choices"):
            self.layout["type"] = "category"
            if parameter["type"] != "permutation":
                self.layout["categoryarray"] = list(map(self.shown, choices))

    def shown(self, value: Any) -> Any:
        return _text(value) if self._parameter.get("choices") else value

    def is_active(self, trial: Json) -> bool:
        return self.name in (trial.get("params") or [self.name])

    def of(self, trial: Json) -> Any:
        return self.shown(trial["x"][self._index])


def progress(info: Json, trials: list[Json], objective: str | None) -> go.Figure:
    goal, figure = Objective(info, objective), go.Figure()
    feasible, infeasible = _by_feasibility(trials)
    for group, name, colour in ((infeasible, "infeasible", _GREY), (feasible, "trials", _BLUE)):
        figure.add_trace(_points(group, _ids(group), list(map(goal.of, group)), name, colour))
    best = list(accumulate(map(goal.of, feasible), goal.better))
    line = {"shape": "hv", "color": _ORANGE}
    figure.add_scatter(x=_ids(feasible), y=best, mode="lines", line=line, name="best so far")
    return _finish(figure, xaxis_title="trial", yaxis_title=goal.title)


def slices(
    info: Json, trials: list[Json], names: Sequence[str] | None, objective: str | None
) -> go.Figure:
    every = [parameter["name"] for parameter in parameters_of(info)]
    axes = [Axis(info, name) for name in names or every[:_MOST_SLICES]]
    goal, rows = Objective(info, objective), math.ceil(len(axes) / _COLUMNS)
    figure = make_subplots(rows, min(len(axes), _COLUMNS), shared_yaxes=True)
    feasible, infeasible = _by_feasibility(trials)
    for place, axis in enumerate(axes):
        cell = {"row": place // _COLUMNS + 1, "col": place % _COLUMNS + 1}
        for group, name, colour in ((infeasible, "infeasible", _GREY), (feasible, "trials", _BLUE)):
            shown = list(filter(axis.is_active, group))
            points = _points(
                shown, list(map(axis.of, shown)), list(map(goal.of, shown)), name, colour
            )
            figure.add_trace(points.update(legendgroup=name, showlegend=place == 0), **cell)
        figure.update_xaxes(axis.layout, **cell)
    figure.update_yaxes(title=goal.title, col=1)
    if not names and len(every) > len(axes):
        figure.update_layout(title=f"The first {len(axes)} of {len(every)} parameters")
    return _finish(figure, height=100 + 260 * rows)


def front(
    info: Json, trials: list[Json], best: list[Json], names: Sequence[str] | None
) -> go.Figure:
    """Two objectives as a scatter plot, and more as parallel coordinates."""
    goals = [Objective(info, name) for name in names or [o["name"] for o in _objectives(info)]]
    if len(goals) < 2:
        raise InvalidRequestError("objectives: a front needs two or more; see plot_progress")
    if len(goals) > 2:
        lines = [{"label": goal.title, "values": list(map(goal.of, best))} for goal in goals]
        return _finish(go.Figure(go.Parcoords(dimensions=lines, line={"color": _ORANGE})))
    (across, up), on_front, figure = goals, set(_ids(best)), go.Figure()
    dominated = [trial for trial in _by_feasibility(trials)[0] if trial["id"] not in on_front]
    for group, name, colour in ((dominated, "dominated", _GREY), (best, "front", _ORANGE)):
        figure.add_trace(
            _points(group, list(map(across.of, group)), list(map(up.of, group)), name, colour)
        )
    return _finish(figure, xaxis_title=across.title, yaxis_title=up.title)


def _by_feasibility(trials: list[Json]) -> tuple[list[Json], list[Json]]:
    counted = [t for t in trials if not (t.get("excluded") or t.get("outside"))]
    return [t for t in counted if t["feasible"]], [t for t in counted if not t["feasible"]]


def _points(trials: list[Json], x: list[Any], y: list[Any], name: str, colour: str) -> Any:
    kind = go.Scatter if len(trials) <= _MOST_AS_SVG else go.Scattergl
    labels = list(map(_hover, trials))
    return kind(x=x, y=y, name=name, mode="markers", marker={"color": colour}, hovertext=labels)


def _hover(trial: Json) -> str:
    point = trial.get("params") or {f"x{index}": value for index, value in enumerate(trial["x"])}
    lines = [f"{_text(name)}: {_text(value)}" for name, value in list(point.items())[:_MOST_SLICES]]
    return "<br>".join([f"trial {trial['id']}", *lines])


def _finish(figure: go.Figure, **layout: Any) -> go.Figure:
    return figure.update_layout(template="plotly_white", margin={"t": 60, "r": 30}, **layout)


def _ids(trials: list[Json]) -> list[int]:
    return [trial["id"] for trial in trials]


def _objectives(info: Json) -> list[Json]:
    return info.get("objectives") or [{"name": "value", "direction": info["direction"]}]


def _place(name: str, declared: list[Json], kind: str) -> int:
    names = [item["name"] for item in declared]
    if name not in names:
        raise InvalidRequestError(f"no {kind} is named {name!r}; there are {', '.join(names[:20])}")
    return names.index(name)


def _title(declared: Json) -> str:
    return _text(declared["name"] + (f" ({unit})" if (unit := declared.get("unit")) else ""))


def _text(value: Any) -> str:
    """Plotly reads tags in its labels."""
    return escape(f"{value:.6g}" if isinstance(value, float) else str(value), quote=False)
