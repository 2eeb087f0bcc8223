"""CSM and ACoS, which wrap DE, swarm and compact algorithms."""

from asktell_algorithms.wrappers.acos import AcosOptions
from asktell_algorithms.wrappers.catalogue import WRAPPERS, WrapperEntry
from asktell_algorithms.wrappers.csm import CsmOptions
from asktell_algorithms.wrappers.wrapped import wrap

__all__ = ["WRAPPERS", "AcosOptions", "CsmOptions", "WrapperEntry", "wrap"]
