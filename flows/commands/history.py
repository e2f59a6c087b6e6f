"""Reading the fleet that a command learns from."""

import logging
from argparse import Namespace

import rulcore
from rulcore.errors import abridge

log = logging.getLogger(__name__)


def read_history(options: Namespace) -> rulcore.Fleet:
    """It says how the files were understood, so that a wrong guess shows."""
    fleet = rulcore.read_fleet(
        options.files,
        unit=options.unit,
        time=options.time,
        signals=options.signal,
        conditions=options.condition,
        threshold=options.threshold,
        failed=options.failed,
        rul=options.rul,
    )
    columns, failed = fleet.columns, int(fleet.failed.sum())
    log.info("%d rows; units: %d failed, %d running", len(fleet), failed, len(fleet.units) - failed)
    log.info("unit: %s; time: %s", columns.unit, columns.time)
    log.info("conditions: %s", abridge(columns.conditions) or "none")
    log.info("signals: %s", abridge(columns.signals))
    return fleet
