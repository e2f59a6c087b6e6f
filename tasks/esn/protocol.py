"""Which units the study learns from, and which it holds out."""

from typing import TYPE_CHECKING

from rulcore.errors import InputError
from rulcore.fleet import Fleet
from rulcore.io.fleets import read_fleet
from tasks import layout

if TYPE_CHECKING:
    from tasks.params import Params

STUDY = "esn"


def learning_units(params: "Params", source: str, dataset: str) -> Fleet:
    """The first units. The seed decides which of them train and which tune."""
    return _units(source, dataset, 0, params.esn.units.train + params.esn.units.tune)


def holdout_units(params: "Params", source: str, dataset: str) -> Fleet:
    """The units after those: the same for every seed."""
    units = params.esn.units
    return _units(source, dataset, units.train + units.tune, units.holdout)


def tune_share(params: "Params") -> float:
    return params.esn.units.tune / (params.esn.units.train + params.esn.units.tune)


def _units(source: str, dataset: str, first: int, count: int) -> Fleet:
    fleet = read_fleet(layout.fleet(source, dataset))
    if len(fleet.units) < first + count:
        raise InputError(
            f"{dataset} has {len(fleet.units)} units, and esn.units in {layout.PARAMS} asks for at "
            f"least {first + count}. Lower those counts."
        )
    return fleet.select(fleet.units[first : first + count])
