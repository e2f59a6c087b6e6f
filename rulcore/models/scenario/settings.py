"""The settings of scenario matching."""

from typing import Literal

from pydantic import Field

from rulcore.settings import Settings


class ScenarioSettings(Settings):
    method: Literal["weighted", "matching"] = Field(
        "weighted", description="weighted, or matching: the one closest scenario, with no interval"
    )
    scenarios: int = Field(2000, ge=10, le=100_000, description="curves for each fault mode")
    modes: int | None = Field(None, ge=1, le=10, description="fault modes; null to choose")
    explained: float = Field(
        0.999, gt=0, le=1, description="share of the variance that the components keep"
    )
    inflation: float | None = Field(
        None, ge=1, description="readings that count as one independent reading; null to choose"
    )
    soft_threshold: float | None = Field(
        None, description="also fail when the curve under the noise reaches this level"
    )
