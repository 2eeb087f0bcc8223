"""Taking a pending trial's intermediate value, and deciding whether it goes on."""

from dataclasses import replace
from typing import Self

from pydantic import model_validator

from asktell_algorithms.core.validation import InputError
from asktell_algorithms.search.given import read_values
from asktell_algorithms.search.halving import Rungs
from asktell_algorithms.search.history import TrialRecord
from asktell_algorithms.search.loop import Search
from asktell_algorithms.search.outcome import Step, Values, reading_of
from asktell_algorithms.search.recording import settle
from asktell_algorithms.search.reports import with_report


class StepReport(Values):
    """A value on the way to a trial's result. Null, NaN and ±infinity stop the trial."""

    step: Step
    """How far the trial has come, in the unit of `max_steps`. It need not be whole."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.gives_values:
            raise InputError("value", "give the value at this step")
        return self


def report(search: Search, old: TrialRecord, given: StepReport, known: int | None) -> TrialRecord:
    """The trial as it is afterwards. If it goes on, storing its reports is left to the caller."""
    plan, counters, stopping = search.plan, search.counters, search.plan.stopping
    if not plan.takes_reports:
        reason = 'this session takes no reports; give it early_stopping, as in {"max_steps": 27}'
        raise InputError("", reason)
    values, _ = read_values(plan, given, "", old.revision, known)
    reports = with_report(old.reports, given.step, values)
    if old.state != "pending" or reports is old.reports:
        return old
    new, stop = replace(old, reports=reports), False
    if stopping is None:
        return new
    if reports[-1, 0] == given.step:
        before = float(reports[-2, 0]) if len(reports) > 1 else 0.0
        counters.steps += max(0.0, min(given.step, stopping.max_steps) - before)
        if not old.outside:
            stop = Rungs(plan, counters, search.store).should_stop(old.id, reports)
    if not stop or given.step >= stopping.max_steps:
        return new
    new.state, new.proposal, new.told_at = "stopped", None, search.history.now()
    new.values, _ = reading_of(values, None)
    settle(search, [(replace(old, reports=reports), new)])  # its steps are counted already
    return new
