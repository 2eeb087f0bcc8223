"""Putting results right: `asktell correct`, `exclude`, `include` and `skip`."""

from typing import Annotated

import typer

from asktell._values import Json
from asktell.cli import flags, views
from asktell.cli.output import BAD_INPUT, fail, note, print_json, warn
from asktell.cli.remote import connect, parameters_by_name
from asktell_app.cli.options import AsJson, SessionArgument, Token, Url

NEGATIVE_NUMBERS = {"ignore_unknown_options": True}
"""Lets -1.5 pass as an argument."""

Ids = Annotated[list[str], typer.Argument(metavar="ID...", help="Such as 7, or 3-9.")]
Message = Annotated[str | None, typer.Option(help="Free text, in place of the trial's own.")]


def correct(
    reference: SessionArgument,
    trial: Annotated[str, typer.Argument(metavar="ID", help="The trial's id.")],
    values: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[VALUE]...", help="One for each objective, or NAME=VALUE for some of them."
        ),
    ] = None,
    failed: Annotated[bool, typer.Option("--failed", help="The trial gave no value.")] = False,
    param: Annotated[
        list[str] | None,
        typer.Option("--param", "-p", metavar="NAME=VALUE", help="A setting as it was really run."),
    ] = None,
    constraint: Annotated[
        list[str] | None,
        typer.Option(metavar="NUMBER|none", help="One for each constraint; none removes them."),
    ] = None,
    message: Message = None,
    metadata: Annotated[str | None, typer.Option(help="A JSON object to keep with it.")] = None,
    as_json: AsJson = False,
    url: Url = None,
    token: Token = None,
) -> None:
    """Correct a result that was told or imported. Its earlier version is kept."""
    fields = flags.values(values or []) | ({"failed": True} if failed else {})
    if constraint:
        numbers = [] if constraint == ["none"] else constraint
        fields["constraints"] = [flags.number(number, "--constraint") for number in numbers]
    if message is not None:
        fields["message"] = message
    if metadata is not None:
        fields["metadata"] = flags.loose_json(metadata)
    if not (fields or param):
        fail("give the right value, or --failed, --param, --constraint or --message", BAD_INPUT)
    ids = [flags.trial_id(trial)]
    [corrected] = _patch(reference, ids, fields, param or [], as_json, url, token)
    if as_json:
        print_json(corrected)


def exclude(
    reference: SessionArgument,
    trials: Ids,
    message: Message = None,
    as_json: AsJson = False,
    url: Url = None,
    token: Token = None,
) -> None:
    """Keep and show results, but do not use them. A pending trial is skipped."""
    fields: Json = {"excluded": True} | ({} if message is None else {"message": message})
    _patch_many(reference, trials, fields, as_json, url, token)


def include(
    reference: SessionArgument,
    trials: Ids,
    as_json: AsJson = False,
    url: Url = None,
    token: Token = None,
) -> None:
    """Use excluded results again, or hand skipped trials out again."""
    _patch_many(reference, trials, {"excluded": False}, as_json, url, token)


def skip(
    reference: SessionArgument,
    trials: Ids,
    message: Message = None,
    as_json: AsJson = False,
    url: Url = None,
    token: Token = None,
) -> None:
    """Give up pending trials. They are not handed out again, and cost no budget."""
    fields: Json = {"excluded": True} | ({} if message is None else {"message": message})
    _patch_many(reference, trials, fields, as_json, url, token, only_pending=True)


def _patch_many(
    reference: str,
    texts: list[str],
    fields: Json,
    as_json: bool,
    url: str | None,
    token: str | None,
    *,
    only_pending: bool = False,
) -> None:
    ids = flags.trial_ids(texts)
    changed = _patch(reference, ids, fields, [], as_json, url, token, only_pending=only_pending)
    if as_json:
        print_json({"trials": changed})


def _patch(
    reference: str,
    ids: list[int],
    fields: Json,
    settings: list[str],
    quiet: bool,
    url: str | None,
    token: str | None,
    *,
    only_pending: bool = False,
) -> list[Json]:
    """Every id is looked up first, so that a wrong one leaves all the trials as they are."""
    with connect(url, token) as client:
        session = client.get_session(reference)
        paths = [f"/v1/sessions/{session.id}/trials/{trial}" for trial in ids]
        for trial in (client.request("GET", path) for path in paths):
            if only_pending and trial["state"] not in ("pending", "skipped"):
                reason = "has ended, so it cannot be skipped; `asktell exclude` sets it aside"
                fail(f"trial {trial['id']} {reason}", BAD_INPUT)
        if settings:
            point = flags.settings(settings, parameters_by_name(session.info), "--param")
            fields = fields | {"params": point}
        changed = [client.request("PATCH", path, fields) for path in paths]
        info = session.refresh()
    if not quiet:
        views.print_trials(info, changed)
        note(f"Best: {views.short_best(info['best'])}.")
    if settings and changed[0]["outside"]:
        warn(f"trial {ids[0]} now lies outside the space, so it cannot be the best")
    return changed
