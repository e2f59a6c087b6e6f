"""The settings of differential evolution."""

from pydantic import Field, NonNegativeInt

from rulcore.settings import Settings


class EvolutionSettings(Settings):
    population: int = Field(40, ge=4, description="chromosomes")
    generations: NonNegativeInt = Field(10, description="rounds of evolution")
    amplification: float = Field(0.75, gt=0, le=2, description="F, the weight of the difference")
    crossover: float = Field(0.5, ge=0, le=1, description="CR, the share of mutated genes")
