"""Spread evaluations over a Dask cluster: `python examples/dask_cluster.py [SCHEDULER]`.

It recovers the rates of a predator-prey model from counts of both species. Without a scheduler's
address it starts two local workers. Only this script talks to asktell: the workers need neither
the package nor a route to the service. It needs `pip install "dask[distributed]"`.
"""

import sys

import distributed
from local_service import connect

TRUE_RATES = {"birth": 0.9, "death": 0.5}


def populations(birth: float, death: float) -> list[float]:
    """Prey and predators after each of five years, by the Lotka-Volterra equations."""
    prey, predators, counts = 1.0, 0.5, []
    for _ in range(5):
        for _ in range(365):
            prey += prey * (birth - predators) / 365
            predators += predators * (prey - death) / 365
        counts += [prey, predators]
    return counts


def misfit(rates: dict[str, float]) -> float:
    pairs = zip(populations(**rates), populations(**TRUE_RATES), strict=True)
    return sum((modelled - counted) ** 2 for modelled, counted in pairs)


def cluster() -> distributed.Client:
    if len(sys.argv) > 1:
        return distributed.Client(sys.argv[1])
    return distributed.Client(n_workers=2, threads_per_worker=1, dashboard_address="127.0.0.1:0")


def main() -> None:
    with cluster() as dask, connect() as client:
        space = [{"name": name, "low": 0.1, "high": 2} for name in TRUE_RATES]
        session = client.create_session(space=space, budget=400, target=0.01, seed=1)
        best = session.optimize(
            misfit,
            executor=dask.get_executor(pure=False),  # pure=False: never reuse an earlier result
            workers=sum(dask.nthreads().values()),
        )
        rates = "  ".join(f"{name} {value:.2f}" for name, value in best.params.items())
        print(f"{rates}  misfit {best.value:.4f}  after {session.evaluations} evaluations")


if __name__ == "__main__":
    main()
