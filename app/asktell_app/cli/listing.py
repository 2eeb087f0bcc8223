"""Looking at a session's results: `asktell trials` and `front`."""

from typing import Annotated

import typer

from asktell.cli import views
from asktell.cli.output import NOTHING, fail, print_json
from asktell.cli.remote import connect, open_session, paged_trials, title_of
from asktell_app.cli import options
from asktell_app.cli.options import AsJson, SessionArgument, Token, Url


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
