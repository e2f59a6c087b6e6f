"""`rul fit`: learn a model from a fleet's history, and save it."""

import logging
from argparse import Namespace

import rulcore
from flows.commands.assignments import parse_assignments
from rulcore.errors import abridge
from rulcore.io.store import require_replaceable

log = logging.getLogger(__name__)


def run(options: Namespace) -> None:
    model = rulcore.create(
        options.model, seed=options.seed, rul_cap=options.rul_cap, **parse_assignments(options.set)
    )
    require_replaceable(options.out)  # now, not after minutes of fitting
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
    folder = options.out.resolve()
    checkpoint = folder.with_name(f".{folder.name}.checkpoint")
    model.fit(fleet, checkpoint=checkpoint).save(options.out)
    checkpoint.unlink(missing_ok=True)
    print(f"Saved the {model.name} model to {options.out}")
