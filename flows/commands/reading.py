"""Reading the fleet that a command was given."""

import logging
from argparse import Namespace
from typing import Any

from rulcore.errors import abridge
from rulcore.fleet import Fleet
from rulcore.io.fleets import read_export
from rulcore.io.options import FleetOptions
from rulcore.models.base import Model

log = logging.getLogger(__name__)


def read_history(options: Namespace) -> Fleet:
    """It says how the files were understood, so that a wrong guess shows."""
    fleet = read_export(options.files, FleetOptions.among(vars(options), "Fleet options")).fleet
    columns, failed = fleet.columns, int(fleet.failed.sum())
    log.info("%d rows; units: %d failed, %d running", len(fleet), failed, len(fleet.units) - failed)
    log.info("conditions: %s", abridge(columns.conditions) or "none")
    log.info("signals: %s", abridge(columns.signals))
    return fleet


def read_like(model: Model[Any, Any], options: Namespace, in_service: bool) -> Fleet:
    given = FleetOptions.among(vars(options), "Fleet options")
    return read_export(options.files, given, model.columns, in_service).fleet
