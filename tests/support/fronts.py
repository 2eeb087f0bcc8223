"""The front, worked out the slow and obvious way."""


def brute_force_front(trials, objectives):
    """The ids on the front, from trials as the service lists them."""
    signs = [-1 if goal.get("direction") == "maximize" else 1 for goal in objectives]
    vectors = {
        trial["id"]: [sign * value for sign, value in zip(signs, trial["values"], strict=True)]
        for trial in trials
        if trial["feasible"] and not (trial["excluded"] or trial["outside"])
    }

    def dominates(one, other):
        return one != other and all(a <= b for a, b in zip(one, other, strict=True))

    return [i for i, own in vectors.items() if not any(dominates(v, own) for v in vectors.values())]
