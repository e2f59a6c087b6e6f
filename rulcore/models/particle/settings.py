"""The settings of the `particle-filter` model."""

from typing import Any, Literal

from pydantic import Field, NonNegativeFloat, PositiveFloat, PositiveInt, model_validator

from rulcore.physics.base import Physics
from rulcore.physics.registry import name_of
from rulcore.settings import Settings


class ParticleSettings(Settings):
    physics: str = Field(
        "auto", description="linear, exponential, paris, norton, module:Class, or auto to choose"
    )
    constants: dict[str, Any] = Field({}, description="of the physics, as constants.NAME=VALUE")
    priors: Literal["fleet", "given"] = Field(
        "fleet", description="learn how the parameters vary from the fleet, or take the physics'"
    )
    start: tuple[float, NonNegativeFloat] | None = Field(
        None, description="mean and standard deviation of the level at age zero; null to learn them"
    )
    noise: PositiveFloat | None = Field(
        None, description="standard deviation of a reading; null to learn it"
    )
    process_noise: NonNegativeFloat | None = Field(
        None,
        description="standard deviation of the level's random walk in unit time; null to learn",
    )
    particles: int = Field(1000, ge=20, le=100_000)
    resample_every: PositiveInt | None = Field(
        None, description="readings; null for when the effective sample size has halved"
    )
    jitter: float = Field(
        0.3, ge=0, lt=1, description="width of the kernel that keeps particles apart; 0 for none"
    )
    failure: Literal["state", "readings"] | None = Field(
        None, description="what crosses the threshold at failure; null to follow the training fleet"
    )

    @model_validator(mode="before")
    @classmethod
    def _name_the_physics(cls, values: dict[str, Any]) -> dict[str, Any]:
        """In Python, the physics may also be given as a class or an instance."""
        law = values.get("physics")
        if isinstance(law, type) and issubclass(law, Physics):
            return values | {"physics": name_of(law)}
        if isinstance(law, Physics):
            own = law.model_dump(mode="json", exclude_unset=True)
            constants = own | values.get("constants", {})
            return values | {"physics": name_of(type(law)), "constants": constants}
        return values
