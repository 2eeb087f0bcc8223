"""Reading a sheet as the request that it stands for."""

from typing import Any

from asktell_algorithms.core.validation import InputError
from asktell_algorithms.space.space import Space
from asktell_app.contract.requests import Observation, ObservationsRequest
from asktell_app.files import FileError
from asktell_app.files.results import Reading, read_observations
from asktell_app.usecases.records import result_columns


def read_table(
    data: bytes, space: Space, reading: Reading, most_metadata: int
) -> ObservationsRequest:
    """The request that a CSV file stands for. Whatever `observe` would refuse is refused by row."""
    parameters = dict(zip(space.names, space.parameters, strict=True))

    def check(name: str, value: Any) -> None:
        try:
            space.read_value(parameters[name], value)
        except InputError as error:
            raise FileError(f"it {error.reason}") from None

    choices = {name: parameter.choices for name, parameter in parameters.items()}
    observations = []
    for row, fields in read_observations(data, choices, reading, check):
        try:
            observations.append(Observation.parse(fields))
            result_columns(observations[-1], most_metadata, "")
        except InputError as error:
            raise FileError(f"row {row}, column {str(error).lstrip('.')}") from None
    return ObservationsRequest(observations=observations)
