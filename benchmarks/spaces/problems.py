"""Conditional problems. Each seed gives another instance, with other optima and best branches."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

Params = Mapping[str, Any]
Declared = dict[str, Any]


@dataclass(frozen=True)
class Problem:
    space: list[Declared]
    cost: Callable[[Params], float]
    least: float | None
    """The least cost, where it is known."""


def holds(parameter: Declared, params: Params) -> bool:
    """These problems' conditions are all lists of values."""
    return all(params.get(name) in values for name, values in parameter.get("when", {}).items())


_KINDS = (
    {"low": 0.0, "high": 1.0},
    {"low": 1e-4, "high": 10.0, "log": True},
    {"type": "int", "low": 1, "high": 20},
)


def _share(parameter: Declared, value: float) -> float:
    scale = math.log if parameter.get("log") else float
    low, high = scale(parameter["low"]), scale(parameter["high"])
    return (scale(value) - low) / (high - low)


def _bowl(squared: float, steps: np.ndarray) -> float:
    return 2 * squared


def _plateau(squared: float, steps: np.ndarray) -> float:
    """Like a validation error: most settings are about equally bad."""
    return 1 - math.exp(-5 * squared)


def _rippled(squared: float, steps: np.ndarray) -> float:
    return math.sqrt(squared) + 0.06 * float(np.mean(1 - np.cos(40 * steps)))


class Tree:
    """Builds a cost that adds up a term for each active choice and each active set of numbers."""

    def __init__(self, seed: int, shape: Callable[[float, np.ndarray], float]) -> None:
        self._rng, self._shape = np.random.default_rng(seed), shape
        self._space: list[Declared] = []
        self._offsets: dict[str, dict[str, float]] = {}
        self._terms: list[tuple[Declared, Callable[[Params], float]]] = []

    def numbers(
        self, count: int, when: Declared | None = None, *, scored: bool = True
    ) -> list[Declared]:
        """New parameters, `scored` by a term whose least value is 0."""
        first, kinds = len(self._space), self._rng.choice(_KINDS, count, p=[0.5, 0.3, 0.2])
        added = [{"name": f"p{first + i}", **k, **_when(when)} for i, k in enumerate(kinds)]
        self._space += added
        if scored:
            self.term(added, when)
        return added

    def term(self, parameters: Sequence[Declared], when: Declared | None) -> None:
        """A rotated, stretched valley in these parameters."""
        rng, count = self._rng, len(parameters)
        best = rng.uniform(0.05, 0.95, count)
        best = np.where([p.get("type") == "int" for p in parameters], np.rint(best * 19) / 19, best)
        axes = np.linalg.qr(rng.standard_normal((count, count)))[0]
        axes *= 4 ** rng.uniform(-0.5, 0.5, (count, 1))

        def cost(params: Params) -> float:
            steps = axes @ ([_share(p, params[p["name"]]) for p in parameters] - best)
            return self._shape(float(steps @ steps), steps)

        self._terms.append((_when(when), cost))

    def choice(self, count: int, when: Declared | None = None) -> list[Declared]:
        """A new categorical parameter, and the condition of each of its choices."""
        name, choices = f"p{len(self._space)}", [f"c{index}" for index in range(count)]
        self._space.append({"name": name, "choices": choices, **_when(when)})
        offsets = dict(zip(choices, self._rng.uniform(0, 0.5, count), strict=True))
        self._terms.append((_when(when), lambda params: offsets[params[name]]))
        self._offsets[name] = offsets
        return [{name: [choice]} for choice in choices]

    def problem(self) -> Problem:
        def cost(params: Params) -> float:
            return float(sum(term(params) for when, term in self._terms if holds(when, params)))

        return Problem(self._space, cost, self._least({}))

    def _least(self, chosen: Params, first: int = 0) -> float:
        for index, parameter in list(enumerate(self._space))[first:]:
            if "choices" in parameter and holds(parameter, chosen):
                name = parameter["name"]
                return min(
                    offset + self._least({**chosen, name: choice}, index + 1)
                    for choice, offset in self._offsets[name].items()
                )
        return 0.0


def _when(condition: Declared | None) -> Declared:
    return {"when": condition} if condition else {}


def four_models(seed: int) -> Problem:
    tree = Tree(seed, _plateau)
    tree.numbers(1)
    for count, model in zip((2, 3, 3, 4), tree.choice(4), strict=True):
        tree.numbers(count, model)
    return tree.problem()


def binary_tree(seed: int) -> Problem:
    """After Jenatton et al. (2017): a number at each inner node and at each leaf."""
    tree = Tree(seed, _bowl)
    for side in tree.choice(2):
        tree.numbers(1, side)
        for middle in tree.choice(2, side):
            for leaf in tree.choice(2, middle):
                tree.numbers(1, leaf)
    return tree.problem()


def two_stages(seed: int) -> Problem:
    tree = Tree(seed, _rippled)
    for _ in range(2):
        for count, stage in zip((1, 2, 2), tree.choice(3), strict=True):
            tree.numbers(count, stage)
    return tree.problem()


def ten_models(seed: int) -> Problem:
    tree = Tree(seed, _plateau)
    for index, model in enumerate(tree.choice(10)):
        tree.numbers(1 + index % 3, model)
    return tree.problem()


def optional_parts(seed: int) -> Problem:
    tree = Tree(seed, _bowl)
    tree.numbers(2)
    for index in range(5):
        tree.numbers(1 + index % 2, tree.choice(2)[0])
    return tree.problem()


def shared_settings(seed: int) -> Problem:
    """Two settings belong to every model, and their best values differ from model to model."""
    tree = Tree(seed, _plateau)
    shared = tree.numbers(2, scored=False)
    for model in tree.choice(4):
        tree.term([*shared, *tree.numbers(2, model, scored=False)], model)
    return tree.problem()


def nested_rugged(seed: int) -> Problem:
    tree = Tree(seed, _rippled)
    for family in tree.choice(3):
        tree.numbers(2, family)
        for variant in tree.choice(2, family):
            tree.numbers(2, variant)
    return tree.problem()


def regression(seed: int) -> Problem:
    """The validation error of nearest neighbours or kernel ridge regression, on Friedman's data."""
    rng = np.random.default_rng(seed)
    x = rng.random((160, 7))
    y = 10 * np.sin(np.pi * x[:, 0] * x[:, 1]) + 20 * (x[:, 2] - 0.5) ** 2 + x[:, 3:5] @ [10, 5]
    y += rng.standard_normal(len(y)) - y.mean()
    ranked = np.argsort(-abs(np.corrcoef(np.column_stack([x, y])[:80].T)[-1, :-1]))
    ridge = {"model": ["ridge"]}
    space: list[Declared] = [
        {"name": "features", "choices": ["all", "best"]},
        {"name": "kept", "type": "int", "low": 1, "high": 6, "when": {"features": ["best"]}},
        {"name": "model", "choices": ["neighbours", "ridge"]},
        {"name": "k", "type": "int", "low": 1, "high": 40, "when": {"model": ["neighbours"]}},
        {"name": "power", "low": 0.0, "high": 6.0, "when": {"model": ["neighbours"]}},
        {"name": "penalty", "low": 1e-6, "high": 100.0, "log": True, "when": ridge},
        {"name": "kernel", "choices": ["gauss", "laplace", "polynomial"], "when": ridge},
        {"name": "gamma", "low": 1e-3, "high": 100.0, "log": True}
        | _when({"kernel": ["gauss", "laplace"]}),
        {"name": "degree", "type": "int", "low": 1, "high": 6, "when": {"kernel": ["polynomial"]}},
        {"name": "bias", "low": 0.01, "high": 10.0, "log": True}
        | _when({"kernel": ["polynomial"]}),
    ]

    def cost(params: Params) -> float:
        used = x[:, ranked[: params.get("kept", 7)]] - 0.5
        distances = np.linalg.norm(used[:, None] - used[:80], axis=2)
        if params["model"] == "neighbours":
            near = distances <= np.sort(distances, axis=1)[:, [params["k"] - 1]]
            weights = (near / (distances + 1e-6) ** params["power"])[80:]
            predicted = weights @ y[:80] / weights.sum(axis=1)
        else:
            if params["kernel"] == "polynomial":
                kernel = (used @ used[:80].T + params["bias"]) ** params["degree"]
            else:
                kernel = np.exp(-params["gamma"] * distances ** (1 + (params["kernel"] == "gauss")))
            system = kernel[:80] + params["penalty"] * np.eye(80)
            predicted = kernel[80:] @ np.linalg.solve(system, y[:80])
        return float(np.sqrt(np.mean((predicted - y[80:]) ** 2)))

    return Problem(space, cost, None)


FOR_TUNING = (four_models, binary_tree, two_stages)
"""The search was tuned on these, so they are not reported."""
REPORTED = (ten_models, optional_parts, shared_settings, nested_rugged, regression)
