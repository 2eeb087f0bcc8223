"""For the commands that open the database themselves."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated, Any

import typer

from asktell.cli.output import BAD_INPUT, fail

if TYPE_CHECKING:
    from asktell_app.usecases.service import Service

DatabaseOption = Annotated[
    str | None,
    typer.Option(
        help="A SQLite file or a postgresql:// URL.", show_default="asktell.db", metavar="URL"
    ),
]


@contextmanager
def local_service(**flags: Any) -> Iterator["Service"]:
    """The service over an up-to-date database. Flags that are None come from the environment."""
    from pydantic import ValidationError

    from asktell_algorithms.core.validation import InputError, explain
    from asktell_app.config import Config
    from asktell_app.errors import RefusalError
    from asktell_app.usecases.service import Service
    from asktell_storage import schema
    from asktell_storage.errors import StorageError

    try:
        service = Service(Config(**{k: v for k, v in flags.items() if v is not None}))
    except ValidationError as error:
        fault = explain(error)
        fail(f"{fault} (a flag, or ASKTELL_{fault.field.upper()})", BAD_INPUT)
    except StorageError as error:
        fail(error, BAD_INPUT)
    try:
        schema.upgrade(service.database)
        yield service
    except StorageError as error:
        cause = str(error.__cause__ or "").partition("\n")[0]
        detail = f" ({cause})" if cause not in str(error) else ""
        fail(f"{service.database.location}: {error}{detail}")
    except (InputError, RefusalError) as error:
        fail(error, BAD_INPUT)
    finally:
        service.database.close()
