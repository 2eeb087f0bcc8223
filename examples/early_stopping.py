"""Give up poor training runs after a few epochs: `python examples/early_stopping.py`.

It fits a linear model by gradient descent with momentum, and reports the error on held-out data
after each epoch.
"""

import numpy as np

import asktell

EPOCHS = 27
RANDOM = np.random.default_rng(0)
FEATURES = RANDOM.normal(size=(300, 20)) * np.geomspace(0.2, 2, 20)
TARGETS = FEATURES @ RANDOM.normal(size=20) + RANDOM.normal(scale=0.1, size=300)
SPACE = {"rate": {"low": 1e-4, "high": 1, "log": True}, "momentum": {"low": 0, "high": 0.95}}


def train(params: dict[str, float], trial: asktell.Trial) -> float:
    weights, velocity = np.zeros(20), np.zeros(20)
    for epoch in range(1, EPOCHS + 1):
        gradient = FEATURES[:200].T @ (FEATURES[:200] @ weights - TARGETS[:200]) / 200
        velocity = params["momentum"] * velocity - params["rate"] * gradient
        weights += velocity
        error = np.mean((FEATURES[200:] @ weights - TARGETS[200:]) ** 2)
        if trial.report(epoch, error):
            break
    return error


def main() -> None:
    stopping = {"max_steps": EPOCHS, "step_budget": 8 * EPOCHS}  # the price of 8 whole trials
    result = asktell.minimize(train, space=SPACE, early_stopping=stopping, budget=100, seed=1)
    trials, stopped, epochs = (result.info[name] for name in ("evaluations", "stopped", "steps"))
    print(f"error {result.best.value:.3f}  trials {trials}  stopped {stopped}  epochs {epochs:.0f}")


if __name__ == "__main__":
    main()
