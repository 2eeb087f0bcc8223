"""Trade a beam's mass against its sag: `python examples/several_objectives.py`.

The beam is a steel cantilever of 1 m with a load at its tip. No one beam is both the lightest and
the stiffest, so the answer is the front: the beams that no other beats in both.
"""

from typing import Any

import asktell

LOAD, LENGTH = 2000.0, 1000.0  # N, mm
MODULUS, YIELD_STRESS, DENSITY = 210_000.0, 235.0, 7.85e-6  # MPa, MPa, kg/mm³


def beam(size: dict[str, float]) -> dict[str, Any]:
    width, height = size["width"], size["height"]
    stress = 6 * LOAD * LENGTH / (width * height**2)
    return {
        "mass": DENSITY * width * height * LENGTH,
        "sag": 4 * LOAD * LENGTH**3 / (MODULUS * width * height**3),
        "constraints": [stress - YIELD_STRESS],
    }


def main() -> None:
    result = asktell.minimize(
        beam,
        space={"width": {"low": 10, "high": 60}, "height": {"low": 20, "high": 120}},
        objectives=[{"name": "mass"}, {"name": "sag"}],
        budget=40,
        seed=1,
    )
    for trial in sorted(result.front(), key=lambda trial: trial["values"]):
        (mass, sag), (width, height) = trial["values"], trial["x"]
        print(f"mass {mass:5.1f} kg  sag {sag:5.2f} mm  at {width:.0f} by {height:.0f} mm")


if __name__ == "__main__":
    main()
