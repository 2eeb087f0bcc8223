"""`asktell serve`."""

from contextlib import suppress
from typing import Annotated

import typer

from asktell_app.cli.local import DatabaseOption, local_service


def serve(
    host: Annotated[
        str | None, typer.Option(help="The address to listen on.", show_default="127.0.0.1")
    ] = None,
    port: Annotated[
        int | None, typer.Option(help="0 picks a free one.", show_default="8000")
    ] = None,
    database: DatabaseOption = None,
    workers: Annotated[int | None, typer.Option(help="Server processes.", show_default="1")] = None,
    auth: Annotated[
        str | None,
        typer.Option(
            help="auto: tokens are needed once one has been made, and always beyond loopback. "
            "required: always. none: never.",
            show_default="auto",
        ),
    ] = None,
    log_level: Annotated[
        str | None, typer.Option(help="debug, info, warning or error.", show_default="info")
    ] = None,
) -> None:
    """Serve the API and the dashboard. Each flag is also read from ASKTELL_<FLAG>."""
    from asktell_app import server

    flags = {"host": host, "port": port, "workers": workers, "auth": auth, "log_level": log_level}
    with local_service(database=database, **flags) as service, suppress(KeyboardInterrupt):
        server.serve(service)
