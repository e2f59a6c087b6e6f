"""Stage: simulate the multi-sensor fleet."""

import logging
from typing import TYPE_CHECKING

from rulcore.io.export import write_table
from rulcore.simulate.multisensor import MultiSensorFleet
from tasks import layout

if TYPE_CHECKING:
    from tasks.params import Params

log = logging.getLogger(__name__)


def run(params: "Params") -> None:
    simulator: MultiSensorFleet = params.simulate.fleet
    fleet = simulator.simulate(params.simulate.units, params.seed)
    write_table(fleet.to_frame(), layout.fleet("simulated", "fleet"))
    log.info("fleet: %d units, %d rows", len(fleet.units), len(fleet))
