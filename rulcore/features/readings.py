"""The signals as the general models take them: scored, and with their gaps filled."""

from dataclasses import dataclass, replace

import numpy as np

from rulcore.arrays import FloatArray
from rulcore.features.bounds import Bounds
from rulcore.features.gaps import GapFiller
from rulcore.features.scores import SignalScorer
from rulcore.fleet import Fleet


@dataclass(frozen=True)
class Readings:
    scorer: SignalScorer
    filler: GapFiller
    lead: int | None  # the position of the threshold's signal, if its level has a fixed score
    limit: float | None  # that score

    @classmethod
    def fit(cls, fleet: Fleet) -> "Readings":
        scorer, threshold = SignalScorer.fit(fleet), fleet.columns.threshold
        lead = limit = None
        names = [fleet.columns.signals[position] for position in scorer.kept]
        if threshold and threshold.signal in names and not fleet.columns.conditions:
            lead = names.index(threshold.signal)
            levels = np.full((1, fleet.signals.shape[1]), threshold.level)
            score = scorer.normaliser.transform(np.empty((1, 0)), levels)[0, scorer.kept[lead]]
            # No unit may have come near the threshold yet, and readings up to it are still sound.
            low, high = scorer.bounds.low.copy(), scorer.bounds.high.copy()
            low[lead], high[lead] = min(low[lead], score), max(high[lead], score)
            scorer = replace(scorer, bounds=Bounds(low, high))
            limit = float(scorer.direction[lead] * score)
        return cls(scorer, GapFiller.fit(scorer.damage(fleet)), lead, limit)

    def of(self, fleet: Fleet) -> FloatArray:
        """(rows, kept signals), each rising with age. A row is whole, or else all NaN."""
        return self.filler.fill(self.scorer.damage(fleet))
