"""`asktell token`. It works on the database itself, so the first token needs no other."""

import sys
from typing import TYPE_CHECKING, Annotated, Any

import typer

from asktell.cli.output import print_json, print_table
from asktell_app.cli.local import DatabaseOption, local_service
from asktell_app.cli.options import AsJson

if TYPE_CHECKING:
    from asktell_storage.tokens import TokenRow

app = typer.Typer(no_args_is_help=True, help="Make, list and revoke access tokens.")


@app.command()
def create(
    project: Annotated[str, typer.Option(help="The project whose sessions it sees.")] = "default",
    role: Annotated[
        str | None,
        typer.Option(help="full, read or worker.", show_default="full, or worker with --session"),
    ] = None,
    session: Annotated[str | None, typer.Option(help="A worker token's only session.")] = None,
    label: Annotated[str | None, typer.Option(help="A note on who holds it.")] = None,
    database: DatabaseOption = None,
    as_json: AsJson = False,
) -> None:
    """Make a token and print it. It cannot be shown again."""
    from asktell_app.usecases import access

    role = role or ("full" if session is None else "worker")
    with local_service(database=database) as service:
        fields = {"project": project, "role": role, "session": session, "label": label}
        token, row = access.make_token(service, access.TokenRequest.parse(fields))
    if as_json:
        print_json({"token": token, **_view(row)})
    else:
        print(f"Made {row.id} in {service.database.location}. Keep it now:", file=sys.stderr)
        print(token)


@app.command("list")
def list_tokens(database: DatabaseOption = None, as_json: AsJson = False) -> None:
    """List tokens, without their secrets."""
    from asktell_app.usecases import access

    with local_service(database=database) as service:
        tokens = [_view(row) for row in access.list_tokens(service)]
    if as_json:
        print_json({"tokens": tokens})
    else:
        header = ["id", "project", "role", "session", "label", "created", "revoked"]
        print_table(header, [list(token.values()) for token in tokens])


@app.command()
def revoke(
    token_id: Annotated[str, typer.Argument(metavar="ID", help="From `asktell token list`.")],
    database: DatabaseOption = None,
) -> None:
    """Revoke a token, at once and on every replica."""
    from asktell_app.usecases import access

    with local_service(database=database) as service:
        access.revoke_token(service, token_id)
    print(f"Revoked {token_id}.")


def _view(row: "TokenRow") -> dict[str, Any]:
    from asktell_app.usecases.views import optional_timestamp

    return {
        "id": row.id,
        "project": row.project,
        "role": row.role,
        "session": row.session_id,
        "label": row.label,
        "created_at": optional_timestamp(row.created_at),
        "revoked_at": optional_timestamp(row.revoked_at),
    }
