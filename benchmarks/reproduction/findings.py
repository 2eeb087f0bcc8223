"""What was found on looking into the figures that depart from the papers'."""

UNEXPLAINED = "**Not reproduced.**"

_FINDINGS: dict[tuple[str, str, int], str] = {}


def explained(suite: str, algorithm: str, function: int) -> str:
    return _FINDINGS.get((suite, algorithm, function), UNEXPLAINED)
