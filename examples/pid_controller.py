"""Tune a PID controller on a simulated heater: `python examples/pid_controller.py`.

The heater warms through three lags of one second each, and its power is limited. The controller
should reach a new temperature quickly and overshoot it by at most 2%. The search starts from
the textbook gains of Ziegler and Nichols (1942).
"""

import math

from local_service import connect

STEP, SECONDS = 0.02, 20.0
MOST_POWER = 3.0
MOST_OVERSHOOT = 0.02


def simulate(kp: float, ki: float, kd: float) -> tuple[float, float]:
    """The time-weighted absolute error and the overshoot, after a unit step of the set point."""
    element = wall = temperature = integral = cost = peak = 0.0
    for tick in range(round(SECONDS / STEP)):
        error, rate = 1.0 - temperature, wall - temperature
        wanted = kp * error + ki * integral - kd * rate
        power = min(max(wanted, 0.0), MOST_POWER)
        if power == wanted:  # no wind-up while the heater is at its limit
            integral += STEP * error
        temperature += STEP * rate
        wall += STEP * (element - wall)
        element += STEP * (power - element)
        cost += STEP * (tick * STEP) * abs(error)
        peak = max(peak, temperature)
    return cost, max(peak - 1.0, 0.0)


def ziegler_nichols() -> dict[str, float]:
    gain, period = 8.0, 2 * math.pi / math.sqrt(3)  # where this plant starts to oscillate
    kp = 0.6 * gain
    return {"kp": kp, "ki": 2 * kp / period, "kd": kp * period / 8}


def show(label: str, gains: dict[str, float]) -> None:
    cost, overshoot = simulate(**gains)
    values = "  ".join(f"{name} {value:5.2f}" for name, value in gains.items())
    print(f"{label:16}{values}  error {cost:.3f}  overshoot {overshoot:.1%}")


def main() -> None:
    textbook = ziegler_nichols()
    with connect() as client:
        session = client.create_session(
            space=[{"name": name, "low": 0.1, "high": 20, "log": True} for name in textbook],
            budget=200,
            start_points=[textbook],
            seed=1,
        )
        for trial in session:
            cost, overshoot = simulate(**trial.params)
            trial.tell(cost, constraints=[overshoot - MOST_OVERSHOOT])
        show("Ziegler-Nichols", textbook)
        show("asktell", session.best.params)


if __name__ == "__main__":
    main()
