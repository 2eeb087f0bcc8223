"""`asktell create`."""

from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from asktell.cli import flags
from asktell.cli.output import BAD_INPUT, fail, print_json, warn
from asktell.cli.paths import reading
from asktell.cli.remote import Json, connect, parameters_of
from asktell.cli.views import print_session
from asktell_app.cli import space_flags
from asktell_app.cli.options import AsJson, Encoding, Token, Url
from asktell_app.files.settings import FORMATS, read_settings

# With the same seed or start points, a copy would hand out points that are already measured.
_COPIED = (
    *("bounds", "space", "budget", "algorithm", "direction", "target"),
    *("synchronous", "noisy", "lease_seconds"),
)
_MOST_DIMENSIONS = 1_000_000

Direction = Literal["minimize", "maximize"]


def create(
    name: Annotated[
        str | None,
        typer.Argument(help="The session's name, or a .json, .toml or .yaml file of settings."),
    ] = None,
    file: Annotated[
        Path | None, typer.Option("--file", "-f", help="Settings in JSON, TOML or YAML.")
    ] = None,
    like: Annotated[
        str | None, typer.Option(metavar="SESSION", help="Start from this session's settings.")
    ] = None,
    param: Annotated[
        list[str] | None,
        typer.Option(
            "--param",
            "-p",
            metavar="NAME=RANGE",
            help="One parameter: angle=-5:5, ribs=1:9:int, rate=1e-5:0.1:log, gap=0:1:step=0.1 "
            "or skin=steel,carbon.",
        ),
    ] = None,
    keep_params: Annotated[
        bool,
        typer.Option(
            "--keep-params", help="Keep the file's or --like's parameters that --param leaves out."
        ),
    ] = False,
    bounds: Annotated[
        list[str] | None,
        typer.Option(metavar="LOW:HIGH", help="One unnamed parameter. They become x0, x1, ..."),
    ] = None,
    dimensions: Annotated[
        int | None,
        typer.Option(min=1, max=_MOST_DIMENSIONS, help="Repeat one --bounds this many times."),
    ] = None,
    budget: Annotated[int | None, typer.Option(help="Evaluations across all workers.")] = None,
    algorithm: Annotated[
        str | None, typer.Option(help="See `asktell algorithms`.", show_default="auto")
    ] = None,
    option: Annotated[
        list[str] | None, typer.Option(metavar="NAME=VALUE", help="One option of the algorithm.")
    ] = None,
    direction: Annotated[Direction | None, typer.Option(show_default="minimize")] = None,
    seed: Annotated[int | None, typer.Option(show_default="drawn")] = None,
    target: Annotated[float | None, typer.Option(help="Finish on a value this good.")] = None,
    noisy: Annotated[
        bool | None, typer.Option(help="The same point can give different values.")
    ] = None,
    synchronous: Annotated[bool | None, typer.Option(help="Wait for whole generations.")] = None,
    lease_seconds: Annotated[
        float | None, typer.Option(help="How long a worker may hold a trial.", show_default="3600")
    ] = None,
    encoding: Encoding = None,
    as_json: AsJson = False,
    url: Url = None,
    token: Token = None,
) -> None:
    """Create a session, or join the one with the same name and settings.

    Flags overrule the file, and the file overrules --like.
    """
    if name and file is None and Path(name).suffix.lower() in FORMATS:
        file, name = Path(name), None
    given: Json = {
        "name": name,
        "space": [space_flags.parameter(text) for text in param] if param else None,
        "bounds": _bounds(bounds or [], dimensions),
        "budget": budget,
        "algorithm": algorithm,
        "direction": direction,
        "seed": seed,
        "target": target,
        "noisy": noisy,
        "synchronous": synchronous,
        "lease_seconds": lease_seconds,
    }
    settings = {field: value for field, value in given.items() if value is not None}
    if file is not None:
        with reading(file) as data:
            settings = _overlay(
                read_settings(data, file.suffix, encoding, warn), settings, file.name, keep_params
            )
    elif like is None and not (param or bounds):
        fail("give parameters with --param or --bounds, or a settings file", BAD_INPUT)
    with connect(url, token) as client:
        if like is not None:
            model = client.get_session(like).info
            settings = _overlay(
                {field: model[field] for field in _COPIED}, settings, like, keep_params
            )
        if option:
            settings["algorithm"] = _with_options(settings.get("algorithm", "auto"), option)
        created = client.request("POST", "/v1/sessions", settings)
    (print_json if as_json else print_session)(created)


def _bounds(texts: list[str], dimensions: int | None) -> list[list[float]] | None:
    if dimensions is not None and len(texts) != 1:
        fail("--dimensions: give it with exactly one --bounds", BAD_INPUT)
    return [space_flags.pair(text) for text in texts] * (dimensions or 1) or None


def _overlay(under: Json, over: Json, source: str, keep_params: bool) -> Json:
    """Parameters in either form replace those in the other."""
    if not over.keys() & {"bounds", "space"}:
        return under | over
    old, new = _by_name(under), _by_name(over)
    settings = {field: under[field] for field in under if field not in ("bounds", "space")} | over
    if keep_params:
        settings.pop("bounds", None)
        settings["space"] = list((old | new).values())
    elif dropped := [name for name in old if name not in new]:
        warn(
            f"these parameters replace all of {source}'s, so {', '.join(dropped[:20])} "
            f"{'are' if len(dropped) > 1 else 'is'} dropped; to change one range and keep the "
            "others, add --keep-params"
        )
    return settings


def _by_name(settings: Json) -> dict[str, Json]:
    try:
        found = parameters_of({"space": None, "bounds": [], **settings})
        return {str(parameter["name"]): parameter for parameter in found}
    except (TypeError, ValueError, KeyError):  # the server says what is wrong with them
        return {}


def _with_options(algorithm: Any, texts: list[str]) -> Json:
    choice = algorithm if isinstance(algorithm, dict) else {"name": algorithm}
    if not isinstance(options := choice.get("options") or {}, dict):
        fail("algorithm.options: give an object", BAD_INPUT)
    pairs = (flags.assignment(text, "--option", "NAME=VALUE") for text in texts)
    return {**choice, "options": options | {name: flags.loose_json(text) for name, text in pairs}}
