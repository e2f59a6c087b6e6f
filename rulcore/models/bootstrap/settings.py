"""The settings of the bootstrap models. The defaults are for any fleet, and not the paper's."""

from typing import Literal

from pydantic import Field

from rulcore.settings import Settings


class BootstrapSettings(Settings):
    members: int = Field(100, ge=2, le=10_000, description="models in the ensemble")
    degrees_of_freedom: Literal["data", "members"] = Field(
        "data", description="of the Student t: as many as the data give, or as there are members"
    )

    def freedom(self, observations: int) -> int:
        """The degrees of freedom of a variance that rests on so many independent observations."""
        if self.degrees_of_freedom == "members":
            return self.members
        return max(min(self.members, observations - 1), 1)


class FleetSettings(BootstrapSettings):
    pieces: int | None = Field(
        None, ge=1, le=32, description="straight pieces in a member's curve; null to choose"
    )
    validation_share: float | None = Field(
        None, gt=0, lt=1, description="units kept to fit the variance; null leaves out each in turn"
    )
    variance_fit: Literal["likelihood", "least-squares"] = Field(
        "likelihood", description="likelihood, with no negative term, or least-squares"
    )


class SelfSettings(BootstrapSettings):
    resample: Literal["increments", "readings"] = Field(
        "increments", description="what a member draws: increments or readings"
    )
    blocks: int | None = Field(
        6, ge=3, description="average the history into so many readings first; null not to"
    )
    validation_share: float | None = Field(
        None, gt=0, lt=1, description="latest readings kept to fit the variance; null for none"
    )
    fewest_readings: int = Field(5, ge=4, description="before these, forecast from age alone")
    smoothing: bool = Field(False, description="pass the forecasts through a Kalman filter")
