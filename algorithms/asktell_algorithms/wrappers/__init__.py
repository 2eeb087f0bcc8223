"""CSM and ACoS, which wrap DE, swarm and compact algorithms."""

from typing import Any

from asktell_algorithms.interface import Algorithm, Options, Problem
from asktell_algorithms.validation import InputError


class CsmOptions(Options):
    pass


class AcosOptions(Options):
    pass


def wrap(
    host: Algorithm[Any], problem: Problem, csm: CsmOptions | None, acos: AcosOptions | None
) -> Algorithm[Any]:
    raise InputError("csm" if csm else "acos", "this algorithm cannot be wrapped")
