"""Steps to a good value when poor trials are given up early, beside Optuna's pruners."""

import benchmarks.quality  # noqa: F401 (it selects this checkout's search, and one thread)
