"""Whether each wrapper helps each family, at a budget that an expensive function allows."""

from statistics import geometric_mean, median

from benchmarks.report import table
from benchmarks.reproduction.comparison import NOT_RUN, Section, verdict
from benchmarks.reproduction.problems import Task
from benchmarks.reproduction.runs import SOLVED, RunCache

_FAMILIES = {
    "DE": ("de", "jade", "shade", "l-shade", "sade", "code", "cobide"),
    "swarms": ("pso-w", "pso-cf", "olpso", "de-pso", "bat", "tlbo"),
    "compact": ("compact-sm", "compact-de", "compact-ga"),
}
_PREFIXES = ("csm-", "acos-", "csm-acos-")
_TASKS = [Task("bbob", function, 3000) for function in (2, 8, 10, 15, 20)]


def _effect(cached: RunCache, prefix: str, hosts: tuple[str, ...]) -> str:
    pairs = [
        (cached.errors(host, task), cached.errors(prefix + host, task))
        for host in hosts
        for task in _TASKS
    ]
    if not all(plain and wrapped for plain, wrapped in pairs):
        return NOT_RUN
    verdicts = [verdict(plain, wrapped) for plain, wrapped in pairs]
    ratio = geometric_mean(
        max(median(wrapped), SOLVED) / max(median(plain), SOLVED) for plain, wrapped in pairs
    )
    return f"× {float(f'{ratio:.2g}'):g} ({'/'.join(str(verdicts.count(sign)) for sign in '+=−')})"


def wrappers(cached: RunCache) -> Section:
    rows = []
    for family, hosts in _FAMILIES.items():
        rows.append((f"**{family}**", *(f"**{_effect(cached, p, hosts)}**" for p in _PREFIXES)))
        rows += [(f"`{host}`", *(_effect(cached, p, (host,)) for p in _PREFIXES)) for host in hosts]
    return Section(f"""## Does a wrapper help?

At small budgets both tend to help DE, though CSM can cost JADE its edge on a separable function.
ACoS costs the swarms more than it gains there, and pays in [long runs](#acos-on-cec-2014). Neither
makes a significant difference to the compact algorithms.

No paper gives these figures. Default options, 10 parameters and 3,000 evaluations, on one BBOB
function of each class: separable ellipsoid (f2), Rosenbrock (f8), rotated ellipsoid (f10), rotated
Rastrigin (f15) and Schwefel (f20).

A cell is the factor by which the wrapper changes the median error, as a geometric mean over the
functions: below 1 it helps. In brackets are its wins, ties and losses by the rank-sum test.

{table(["", *(f"`{prefix}`" for prefix in _PREFIXES)], rows)}""")
