"""What a model asks of its training fleet."""

from dataclasses import dataclass

import numpy as np

from rulcore.fleet import Fleet

STEP_TOLERANCE = 0.05


@dataclass(frozen=True)
class Needs:
    failed_units: int = 1  # none will do only with a threshold, towards which lives extrapolate
    threshold: bool = False
    even_steps: bool = False
    or_threshold: bool = False  # a threshold will do in place of the failed units

    def __str__(self) -> str:
        parts = [f"{self.failed_units} or more failed units"] if self.failed_units else []
        if self.or_threshold:
            parts.append("or a signal with a threshold")
        if self.threshold:
            parts.append("a signal with a threshold")
        if self.even_steps:
            parts.append("even time steps")
        return ", ".join(parts)

    def unmet(self, fleet: Fleet) -> list[str]:
        """Why a model with these needs does not apply to `fleet`; empty if it does."""
        reasons = []
        failed = int((fleet.failure_time > 0).sum())
        if failed < self.failed_units and not (self.or_threshold and fleet.columns.threshold):
            reasons.append(
                f"it needs at least {self.failed_units} failed units, and the fleet has {failed} "
                "(--threshold, --failed and --rul say which units failed)"
            )
        if self.threshold and fleet.columns.threshold is None:
            reasons.append("it needs one signal and its failure level (--signal and --threshold)")
        if self.even_steps and not has_even_steps(fleet):
            reasons.append("it needs readings at even time steps (resample the table)")
        return reasons


def has_even_steps(fleet: Fleet) -> bool:
    """Whether nearly all steps have the usual length: a few missed readings do not count."""
    steps = fleet.steps
    if not steps.size:
        return True
    unusual = np.abs(steps / np.median(steps) - 1) > STEP_TOLERANCE
    return bool(unusual.mean() <= STEP_TOLERANCE)
