"""What cross-validating each model takes, roughly, on two cores."""

from dataclasses import dataclass

from rulcore.validation import Trial


@dataclass(frozen=True)
class Cost:
    """Seconds for a fit, and for a thousand forecasts."""

    fit: float
    per_hundred_units: float = 0.0
    per_thousand_rows: float = 0.0
    forecasts: float = 0.0
    needs_threshold: bool = False  # known here, since importing some models takes seconds

    def seconds(self, trial: Trial, folds: int) -> float:
        """For every fold, and for the fit on all units."""
        fleet = trial.fleet
        one_fit = self.fit + self.per_hundred_units * len(fleet.units) / 100
        one_fit += self.per_thousand_rows * len(fleet) / 1000
        return (folds + 1) * one_fit + self.forecasts * len(trial.rows) / 1000


# The likeliest to be of use come first, and so get the budget first.
COSTS = {
    "weibull": Cost(0.1),
    "path": Cost(0.3, 1.2, 0.01, 0.7),
    "boosted": Cost(1.5, 0.3, 0.02),
    "scenario": Cost(0.3, 0.5, 0.015, 1.5),
    "bootstrap-fleet": Cost(0.1, 0.1, 0.002, needs_threshold=True),
    "gp-state": Cost(3.5, 3.0, 0.01, 0.5, needs_threshold=True),
    "gp-rate-time": Cost(2.0, 12.0, 0.01, 0.5, needs_threshold=True),
    "gp-rate-state": Cost(2.0, 12.0, 0.01, 1.5, needs_threshold=True),
    "particle-filter": Cost(0.2, 2.0, 0.5, 15.0, needs_threshold=True),
    "esn": Cost(8.0, 0.0, 1.5),
    "resnet": Cost(5.0, 0.0, 10.0),
    "bootstrap-self": Cost(0.1, 0.0, 0.002, 0.3, needs_threshold=True),
}
ALWAYS_TRIED = ("weibull", "path", "boosted")
