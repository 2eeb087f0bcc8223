"""Blend a mortar whose parts add up to 100 %: `python examples/mixture.py`.

Every point that is handed out obeys the rules, so no evaluation goes to a blend that cannot be
mixed. The strength formula is made up, and stands in for a test in the laboratory.
"""

import asktell

SPACE = {
    "cement": {"low": 10, "high": 50},
    "fly_ash": {"low": 0, "high": 30},
    "sand": {"low": 30, "high": 70},
    "water": {"low": 5, "high": 25},
}
RULES = [
    {"sum": ["cement", "fly_ash", "sand", "water"], "equals": 100},
    {"sum": {"cement": 0.12, "fly_ash": 0.04, "sand": 0.02}, "max": 4.5},  # the price
]


def strength(blend: dict[str, float]) -> float:
    binder = blend["cement"] + 0.6 * blend["fly_ash"]
    wetness = blend["water"] / binder
    return 1.5 * binder - 300 * (wetness - 0.42) ** 2 - 0.05 * blend["fly_ash"] ** 2


def main() -> None:
    best = asktell.maximize(strength, space=SPACE, rules=RULES, budget=40, seed=1).best
    parts = "  ".join(f"{name} {share:.1f}" for name, share in best.params.items())
    print(f"{parts}  total {sum(best.x):.1f}  strength {best.value:.1f}")


if __name__ == "__main__":
    main()
