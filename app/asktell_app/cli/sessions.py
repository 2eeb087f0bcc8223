"""Looking at sessions and managing them."""

import sys
from typing import Annotated

import typer

from asktell._values import Json
from asktell.cli import views
from asktell.cli.output import NOTHING, fail, print_json, print_table, printable
from asktell.cli.remote import connect, open_session, title_of
from asktell_app.cli.options import AsJson, SessionArgument, Token, Url


def list_sessions(as_json: AsJson = False, url: Url = None, token: Token = None) -> None:
    """List the sessions, newest first."""
    with connect(url, token) as client:
        found = [session.info for session in client.list_sessions()]
    if as_json:
        return print_json({"sessions": found})
    header = ["name", "id", "status", "evaluations", "best", "algorithm", "updated"]
    return print_table(header, map(_row, found))


def _row(info: Json) -> list[str]:
    return [
        info["name"] or "-",
        info["id"],
        info["status"],
        f"{info['evaluations']} of {info['budget']}",
        views.short_best(info["best"]),
        info["algorithm"]["name"],
        f"{info['updated_at'][:19]}Z",
    ]


def show(
    reference: SessionArgument, as_json: AsJson = False, url: Url = None, token: Token = None
) -> None:
    """Show a session's settings and progress."""
    with open_session(reference, url, token) as session:
        (print_json if as_json else views.print_session)(session.info)


def best(
    reference: SessionArgument, as_json: AsJson = False, url: Url = None, token: Token = None
) -> None:
    """Show the best result so far. The exit code is 3 if there is none."""
    with open_session(reference, url, token) as session:
        info = session.info
    if as_json:
        print_json(info["best"])
    if info["best"] is None:
        kinds = [kind for kind in ("excluded", "outside", "stopped") if info.get(kind)]
        but = f", but for some that are {' or '.join(kinds)}" if kinds else ""
        fail(f"{title_of(info)} has no successful result yet{but}", NOTHING)
    if not as_json:
        views.print_best(info)


def pause(
    reference: SessionArgument, as_json: AsJson = False, url: Url = None, token: Token = None
) -> None:
    """Hand out no trials for now. Workers wait, and results are still taken."""
    with open_session(reference, url, token) as session:
        session.pause()
    _report(session.info, as_json)


def resume(
    reference: SessionArgument, as_json: AsJson = False, url: Url = None, token: Token = None
) -> None:
    """End a pause."""
    with open_session(reference, url, token) as session:
        session.resume()
    _report(session.info, as_json)


def budget(
    reference: SessionArgument,
    total: Annotated[int, typer.Argument(help="The new budget, with what is already spent.")],
    as_json: AsJson = False,
    url: Url = None,
    token: Token = None,
) -> None:
    """Raise a session's budget. One that had spent it goes on."""
    with open_session(reference, url, token) as session:
        session.set_budget(total)
    _report(session.info, as_json)


def _report(info: Json, as_json: bool) -> None:
    if as_json:
        return print_json(info)
    progress = f"{info['evaluations']} of {info['budget']} evaluations"
    return print(printable(f"{title_of(info)} is {info['status']}, at {progress}."))


def delete(
    reference: SessionArgument,
    yes: Annotated[bool, typer.Option("--yes", "-y", help="Do not ask at a terminal.")] = False,
    as_json: AsJson = False,
    url: Url = None,
    token: Token = None,
) -> None:
    """Delete a session with all its trials."""
    with open_session(reference, url, token) as session:
        title = printable(title_of(session.info))
        if not yes and sys.stdin.isatty():
            results = session.info["evaluations"] + session.info["observations"]
            typer.confirm(f"Delete {title} and its {results} results?", abort=True, err=True)
        session.delete()
    if as_json:
        return print_json({"deleted": session.id})
    return print(f"Deleted {title}.")
