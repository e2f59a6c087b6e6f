"""What the training fleet leaves behind: the Gaussian process of a unit not yet seen."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from rulcore.arrays import FloatArray
from rulcore.models.gp.forms import Form

if TYPE_CHECKING:
    from rulcore.models.gp.new_unit import NewUnit


@dataclass(frozen=True)
class FleetProcess:
    """Its size depends on the number of inducing points, and not on the fleet's."""

    form: Form
    log_values: FloatArray  # of the hyper-parameters, for outputs over `output_scale`
    inducing: FloatArray
    estimate: FloatArray  # these two as in `Evidence`
    precision_factor: FloatArray
    output_scale: float
    usual_weight: float  # of a training sample
    widening: float  # of every standard deviation
    log_likelihood: float

    @property
    def variance_scale(self) -> float:
        return (self.output_scale * self.widening) ** 2

    @property
    def noise(self) -> float:
        """The noise variance of a sample of the usual weight."""
        return self.variance_scale * float(np.exp(self.log_values[0]))

    @cached_property
    def new_unit(self) -> "NewUnit":
        from rulcore.models.gp.new_unit import NewUnit  # torch takes seconds to import

        return NewUnit(self)
