"""Plotly figures of a session's trials."""

import math
from collections.abc import Sequence
from itertools import accumulate
from textwrap import wrap
from typing import Any

from asktell._errors import InvalidRequestError, NotInstalledError
from asktell._info import parameters_of
from asktell._notebook.axes import Axis, Objective, label, objectives_of
from asktell._values import Json

try:
    from plotly import graph_objects as go
    from plotly.subplots import make_subplots
except ImportError as error:
    raise NotInstalledError("figures need Plotly: pip install plotly") from error

_BLUE, _ORANGE, _GREY = "#3b6fd4", "#e8710a", "#9aa0a6"
_COLUMNS = 3
_MOST_SLICES = 12
_MOST_BARS = 30
_MOST_AS_SVG = 2000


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
    goals = [Objective(info, name) for name in names or [o["name"] for o in objectives_of(info)]]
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


def importance(answer: Json) -> go.Figure:
    shares = answer["importance"] or {}
    names = sorted(shares, key=shares.__getitem__)[-_MOST_BARS:]
    bars = go.Bar(
        x=[shares[n] for n in names], y=list(map(label, names)), orientation="h", marker_color=_BLUE
    )
    across = {"title": "share of the variation", "tickformat": ".0%"}
    return _finish(go.Figure(bars), xaxis=across, yaxis_type="category", title=_note(answer))


def contour(
    info: Json, trials: list[Json], answer: Json, names: tuple[str, str], objective: str | None
) -> go.Figure:
    (across, up), goal = (Axis(info, name) for name in names), Objective(info, objective)
    figure = go.Figure()
    if answer["values"] is not None:
        kind = (
            go.Heatmap if "category" in (across.layout["type"], up.layout["type"]) else go.Contour
        )
        grid = {"x": list(map(across.shown, answer["x"])), "y": list(map(up.shown, answer["y"]))}
        colours = {"colorscale": "Blues", "reversescale": goal.better is min}
        bar = {"title": f"predicted<br>{goal.title}"}
        figure.add_trace(
            kind(**grid, **colours, z=answer["values"], colorbar=bar, name="predicted")
        )
    shown = [t for t in _by_feasibility(trials)[0] if across.is_active(t) and up.is_active(t)]
    x, y = list(map(across.of, shown)), list(map(up.of, shown))
    figure.add_trace(_points(shown, x, y, "trials", _ORANGE))
    return _finish(
        figure, xaxis=across.layout, yaxis=up.layout, title=_note(answer), showlegend=False
    )


def _note(answer: Json) -> Json:
    return {"text": "<br>".join(map(label, wrap(answer.get("note") or "", 90))), "font_size": 13}


def _by_feasibility(trials: list[Json]) -> tuple[list[Json], list[Json]]:
    counted = [t for t in trials if not (t.get("excluded") or t.get("outside"))]
    return [t for t in counted if t["feasible"]], [t for t in counted if not t["feasible"]]


def _points(trials: list[Json], x: list[Any], y: list[Any], name: str, colour: str) -> Any:
    kind = go.Scatter if len(trials) <= _MOST_AS_SVG else go.Scattergl
    labels = list(map(_hover, trials))
    return kind(x=x, y=y, name=name, mode="markers", marker={"color": colour}, hovertext=labels)


def _hover(trial: Json) -> str:
    point = trial.get("params") or {f"x{index}": value for index, value in enumerate(trial["x"])}
    lines = [f"{label(name)}: {label(value)}" for name, value in list(point.items())[:_MOST_SLICES]]
    return "<br>".join([f"trial {trial['id']}", *lines])


def _finish(figure: go.Figure, **layout: Any) -> go.Figure:
    return figure.update_layout(template="plotly_white", margin={"t": 60, "r": 30}, **layout)


def _ids(trials: list[Json]) -> list[int]:
    return [trial["id"] for trial in trials]
