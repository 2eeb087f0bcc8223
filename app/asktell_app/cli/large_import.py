"""Importing a file that is too large for one request."""

import hashlib
from typing import TYPE_CHECKING

from asktell.cli.output import note
from asktell.cli.remote import Json, parameters_of
from asktell_app.files.results import Reading

if TYPE_CHECKING:
    from asktell import AsktellError, Client


def is_over_limit(error: "AsktellError") -> bool:
    return error.status == 413 or error.field == "observations"


def import_in_parts(client: "Client", info: Json, data: bytes, reading: Reading) -> Json:
    """Check every row here, as the server would, and only then send them.

    Each part's key follows from the file, so a second run repeats no part that has arrived.
    """
    from asktell import AsktellError

    observations = _checked(info, data, reading)
    options = repr((reading.encoding, reading.decimal, reading.value_column))
    digest = hashlib.sha256(options.encode() + data).hexdigest()
    path = f"/v1/sessions/{info['id']}/observations"
    size, sent = max(1, min(5000, 250_000 // len(parameters_of(info)))), 0
    while True:
        part = observations[sent : sent + size]
        try:
            key = f"{digest}-{sent}-{size}"
            answer = client.request("POST", path, {"observations": part}, idempotency_key=key)
        except AsktellError as error:
            if is_over_limit(error) and size > 1:
                size //= 2
                continue
            note(f"{sent} of {len(observations)} rows are in; the same command imports the rest")
            raise
        if (sent := sent + len(part)) == len(observations):
            return {**answer, "imported": sent}


def _checked(info: Json, data: bytes, reading: Reading) -> list[Json]:
    from asktell_algorithms.space.parameters import Parameter
    from asktell_algorithms.space.space import Space
    from asktell_app.config import Config
    from asktell_app.usecases.importing import read_table

    space = Space([Parameter.parse(fields) for fields in parameters_of(info)], named=True)
    request = read_table(data, space, reading, Config.model_fields["max_metadata_bytes"].default)
    return [item.model_dump(exclude_unset=True) for item in request.observations]
