"""The settings of the three Gaussian process models."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from rulcore.models.gp.forms import KERNELS, kernel_terms
from rulcore.settings import Settings

AUTO = "auto"


def _readable(expression: str) -> str:
    if expression != AUTO:
        kernel_terms(expression)
    return expression


Expression = Annotated[str, AfterValidator(_readable)]


class GpSettings(Settings):
    mean: Literal["auto", "const", "lin", "poly1", "poly2", "poly3"] = Field(
        "auto", description="prior mean: auto, const, lin (through zero), poly1, poly2 or poly3"
    )
    shared: Expression = Field(
        AUTO, description=f"kernel of the fleet: auto, none, or + and * of {', '.join(KERNELS)}"
    )
    own: Expression = Field(AUTO, description="kernel of each unit's departure, such as rq+poly3")
    straighten: bool = Field(True, description="first map the signal so that units wear evenly")
    learn_limit: bool = Field(True, description="learn at what true level failures are declared")
    estimation_error: bool = Field(
        True, description="allow for the error of a mean and variances learned from few units"
    )
    readings: int = Field(
        50, ge=5, le=500, description="the longest training record is averaged down to this many"
    )
    inducing_points: int = Field(
        64, ge=2, le=2000, description="of the shared term; exact if no more inputs are distinct"
    )
    search_units: int = Field(32, ge=1, description="most units that fit the hyper-parameters")
    iterations: int = Field(60, ge=1, description="most L-BFGS steps for one form of the prior")
    horizon: float = Field(
        2.0, gt=0, le=10, description="how far to look ahead, in the longest training life"
    )


class RateSettings(GpSettings):
    covariance: Literal["full", "diagonal"] = Field(
        "full", description="of future rates: full, or diagonal as in equations 8 and 10"
    )


class RateStateSettings(RateSettings):
    paths: int = Field(400, ge=10, le=100_000, description="paths sampled for each forecast")
