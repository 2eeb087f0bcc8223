"""Nothing is needed around a search step: the storage suspends a slow transaction by itself."""

from contextlib import AbstractContextManager, nullcontext


class Courtesy:
    def __init__(self, *_: object) -> None:
        pass

    def working_on(self, points: int) -> AbstractContextManager[None]:
        return nullcontext()
