"""The `auto` model."""

import logging
from dataclasses import dataclass

from rulcore.arrays import IntArray
from rulcore.fleet import Fleet
from rulcore.forecast import Forecast
from rulcore.models.auto.choice import BASELINE, FEWEST_FAILURES, Choice
from rulcore.models.auto.contest import Contest, ContestSettings
from rulcore.models.base import Model
from rulcore.models.needs import Needs
from rulcore.models.parts import Part
from rulcore.models.registry import create

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class AutoState:
    choice: Choice
    members: dict[str, Part]


class AutoModel(Model[ContestSettings, AutoState]):
    """Cross-validates the other models on your fleet, blends the best, and calibrates the blend."""

    name = "auto"
    needs = Needs(or_threshold=True)
    settings_type = ContestSettings
    state_type = AutoState

    def _contest(self, fleet: Fleet) -> Contest:
        return Contest.run(fleet.until_failure(), self.settings, self.seed, self.rul_cap)

    def _learn(self, fleet: Fleet) -> AutoState:
        choice = self._choose(fleet)
        members = {
            name: create(name, seed=self.seed, rul_cap=self.rul_cap).fit(fleet)
            for name in choice.blend.names
        }
        return AutoState(choice, members)

    def _choose(self, fleet: Fleet) -> Choice:
        if fleet.failed.sum() < FEWEST_FAILURES:
            choice = Choice.untested()
            log.warning(
                "Comparing models and measuring coverage takes %d failed units. Using %s as it is.",
                *(FEWEST_FAILURES, choice.blend),
            )
            return choice
        contest = self._contest(fleet)
        trial, choice = contest.trial, Choice.fit(contest.forecasts, contest.trial)
        if choice.blend.names == (BASELINE,):
            log.warning(
                "The signals add nothing: no model clearly beat %s, which knows only the age.",
                BASELINE,
            )
        log.info("Chose %s, calibrated.", choice.blend)
        held_out = contest.chosen_out_of_fold()
        log.info(
            "On held-out units its CRPS was %.4g, and its 90 %% intervals had a coverage of %.2f.",
            *(trial.crps(held_out).sum(), trial.coverage(held_out, 0.9)),
        )
        return choice

    def _forecast(self, fleet: Fleet, rows: IntArray) -> Forecast:
        members = self.state.members.items()
        return self.state.choice.apply({name: m._predict_at(fleet, rows) for name, m in members})
