"""Looking at a session's results: `asktell trials`, `front` and `importance`."""

from typing import Annotated

import typer

from asktell.cli import views
from asktell.cli.output import NOTHING, fail, note, print_json, print_table
from asktell.cli.remote import connect, open_session, paged_trials, title_of
from asktell_app.cli import options
from asktell_app.cli.options import AsJson, SessionArgument, Token, Url

_BAR = 30


def trials(
    reference: SessionArgument,
    order: options.Order = "oldest",
    state: options.State = None,
    limit: Annotated[
        int | None, typer.Option("--limit", "-n", min=1, help="The most trials to list.")
    ] = None,
    as_json: AsJson = False,
    url: Url = None,
    token: Token = None,
) -> None:
    """List a session's trials. With `--order best`, the best come first."""
    with open_session(reference, url, token) as session:
        found = session.trials(state=state, order=order, limit=limit)
    if as_json:
        return print_json({"trials": found})
    return views.print_trials(session.info, found)


def front(
    reference: SessionArgument, as_json: AsJson = False, url: Url = None, token: Token = None
) -> None:
    """List the feasible trials that no other beats in every objective."""
    with connect(url, token) as client:
        info = client.get_session(reference).info
        found = list(paged_trials(client, f"/v1/sessions/{info['id']}/front"))
    if as_json:
        print_json({"trials": found})
    if not found:
        fail(f"{title_of(info)} has no feasible result yet", NOTHING)
    if not as_json:
        views.print_trials(info, sorted(found, key=lambda trial: trial.get("values") or []))


def importance(
    reference: SessionArgument,
    objective: Annotated[str | None, typer.Option(help="One of several objectives.")] = None,
    as_json: AsJson = False,
    url: Url = None,
    token: Token = None,
) -> None:
    """Show how much each parameter matters. The exit code is 3 if it is too early to tell."""
    with connect(url, token) as client:
        path = f"/v1/sessions/{client.get_session(reference).id}/importance"
        answer = client.request("GET", path, query={"objective": objective})
    if as_json:
        print_json(answer)
    if not (shares := answer["importance"]):
        fail(answer.get("note") or "there are too few results to tell", NOTHING)
    if not as_json:
        ranked = sorted(shares.items(), key=lambda item: -item[1])
        rows = ([name, f"{share:6.1%}", "#" * round(_BAR * share)] for name, share in ranked)
        print_table(["parameter", " share", ""], rows)
    if answer.get("note"):
        note(answer["note"])
