"""Reading the service's description of a session."""

from asktell._values import Json


def parameters_of(info: Json) -> list[Json]:
    """A session's parameters. Those given as bounds are named x0, x1 and so on."""
    return info["space"] or [
        {"name": f"x{index}", "type": "float", "low": low, "high": high}
        for index, (low, high) in enumerate(info["bounds"])
    ]


def objective_names(info: Json) -> list[str]:
    """Empty for a single objective without a name."""
    return [objective["name"] for objective in info.get("objectives") or ()]
