"""Search quality per evaluation, beside other optimisers."""

import os
import sys

from benchmarks.report import ROOT

# Measure this checkout, installed or not, and give every solver one thread.
sys.path.insert(0, str(ROOT / "algorithms"))
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("OMP_NUM_THREADS", "1")
