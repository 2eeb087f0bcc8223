"""Sessions and points, laid out for people."""

import json
from typing import Any

from asktell.cli.output import print_columns, print_table, printable
from asktell.cli.remote import Json, names_of, parameters_of

DRY_RUN = "A dry run: nothing was stored. Otherwise it would be:"

_MOST_PARAMETERS = 40


def spelled(value: Any) -> str:
    """A parameter's value: text as it is, anything else as in JSON."""
    return value if isinstance(value, str) else json.dumps(value)


def short_best(best: Json | None) -> str:
    if best is None:
        return "-"
    return f"{best['value']:.8g}" + ("" if best["feasible"] else " (infeasible)")


def print_session(info: Json) -> None:
    counts = {"failed": "failures", "pending": "pending", "imported": "observations"}
    others = "".join(f", {info[field]} {word}" for word, field in counts.items() if info[field])
    modes = "".join(f", {mode}" for mode in ("noisy", "synchronous") if info[mode])
    best = info["best"]
    fields = {
        "name": info["name"],
        "id": info["id"],
        "status": info["status"],
        "evaluations": f"{info['evaluations']} of {info['budget']}{others}",
        "algorithm": f"{info['algorithm']['name']}, seed {info['seed']}{modes}",
        "direction": info["direction"],
        "target": info["target"],
        "best": best and f"{short_best(best)} in trial {best['id']}",
    }
    print_columns((name, value) for name, value in fields.items() if value is not None)
    parameters = parameters_of(info)
    columns = {
        "parameter": names_of(info),
        "range": [_range(parameter) for parameter in parameters],
        **({"best": [spelled(value) for value in best["x"]]} if best else {}),
    }
    print()
    print_table(list(columns), list(zip(*columns.values(), strict=True))[:_MOST_PARAMETERS])
    if len(parameters) > _MOST_PARAMETERS:
        print(f"and {len(parameters) - _MOST_PARAMETERS} more; --json lists them all")


def _range(parameter: Json) -> str:
    if choices := parameter.get("choices"):
        return ", ".join(map(spelled, choices[:10])) + (", ..." if len(choices) > 10 else "")
    words = [f"{parameter['low']} to {parameter['high']}"]
    words += ["int"] * (parameter["type"] == "int") + ["log"] * parameter.get("log", False)
    return ", ".join(words + [f"step {parameter.get('step')}"] * ("step" in parameter))


def print_preview(info: Json, report: Json) -> None:
    """The first rows of a sheet, as they were read."""
    names = names_of(info)[:_MOST_PARAMETERS]
    rows = [
        [
            row["row"],
            row["state"],
            *(spelled(row["params"][name]) if name in row["params"] else "" for name in names),
            ", ".join(map(repr, row.get("values") or [row["value"]] * (row["value"] is not None))),
        ]
        for row in report["preview"]
    ]
    print_table(["row", "state", *names, "value"], rows)
    if report["taken"] > len(rows):
        print(f"and {report['taken'] - len(rows)} more rows")


def print_best(info: Json) -> None:
    best = info["best"]
    caveat = "" if best["feasible"] else "; no result is feasible yet"
    _print_point(f"best value {best['value']!r} in trial {best['id']}{caveat}", best, info)
    if found := info.get("recommendation"):
        print()
        mean = f"{found['value']!r} as the mean of {found['measurements']} measurements"
        _print_point(f"recommended: {mean}", found, info)


def _print_point(title: str, point: Json, info: Json) -> None:
    print(printable(title))
    print_columns(zip(names_of(info), map(spelled, point["x"]), strict=True))
