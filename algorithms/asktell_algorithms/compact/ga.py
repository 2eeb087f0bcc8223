"""The real-valued compact genetic algorithm, rcGA."""

from asktell_algorithms.arrays import Floats
from asktell_algorithms.compact.frame import (
    SHARED_INTERPRETATIONS,
    Compact,
    CompactOptions,
    CompactState,
)
from asktell_algorithms.compact.operators import binomial_mask
from asktell_algorithms.compact.step import Step
from asktell_algorithms.interface import Entry


class CompactGa(Compact[CompactState]):
    state_type = CompactState

    def trial(self, state: CompactState, step: Step) -> Floats:
        sample = step.draw(state.vector, state.elite.point)
        if not step.eigen:
            return sample
        return step.cross(state.elite.point, sample, binomial_mask(self.dimension, 0.5, step.rng))


GA = Entry(
    name="compact-ga",
    family="compact",
    summary="The plainest compact algorithm: each trial is one sample of the probability vector. "
    "A baseline for the others.",
    source="Mininno, Cupertino and Naso 2008",
    fidelity="published",
    options=CompactOptions,
    build=CompactGa,
    interpretations=(
        "The elite is persistent: only a better trial replaces it.",
        "It has no mask for ACoS to rotate, so in the eigen basis a trial takes the sample along "
        "a random half of the eigenvectors and the elite along the rest.",
        *SHARED_INTERPRETATIONS,
    ),
)
