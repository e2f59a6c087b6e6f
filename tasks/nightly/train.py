"""Stage: fit a candidate on the whole history, and its twin without the held-out units."""

import json
import logging
import zlib
from typing import Any

import numpy as np
import pandas as pd

from rulcore.arrays import BoolArray
from rulcore.errors import InputError
from rulcore.fleet import Fleet
from rulcore.models.base import Model
from rulcore.notices import keeping_notices, quietly
from rulcore.randomness import stream
from rulcore.validation import readings_in_service
from tasks import layout
from tasks.nightly import paths
from tasks.nightly.fleet_files import load_fleet
from tasks.nightly.params import NightlyParams, Training
from tasks.nightly.release import MODEL, TWIN, Card, Release

log = logging.getLogger(__name__)

HELD_OUT_SHARE = 0.25
FEWEST_FAILURES = 3


def run(params: NightlyParams) -> None:
    history = load_fleet(paths.HISTORY)
    with keeping_notices() as notices:
        _fitted(params.model, history).save(paths.CANDIDATE / MODEL)
    twin_saw = None
    if (out := held_out(history)).any():
        log.info("Fitting it again without %d held-out units, to test it on them.", out.sum())
        rest = history.where(~out[history.unit_index])
        try:
            with quietly():
                _fitted(params.model, rest).save(paths.CANDIDATE / TWIN)
            twin_saw = list(rest.units)
        except InputError as error:
            log.warning("The model cannot be tested: with those units held out: %s", error)
    card = Card(
        lives=pd.Series(history.failure_time, history.units).dropna().to_dict(),
        failure_rule=json.loads(paths.FAILURES.read_bytes())["rule"],
        columns=params.columns,
        twin_saw=twin_saw,
        notices=notices,
    )
    Release(paths.CANDIDATE).write_card(card)


def held_out(fleet: Fleet) -> BoolArray:
    """A unit's name draws its lot, so those held out stay held out as the history grows."""
    lots = np.array([stream(0, "held out", name).random() for name in fleet.units])
    of_failed = np.sort(lots[fleet.failed & (readings_in_service(fleet) > 0)])
    if len(of_failed) < FEWEST_FAILURES:
        return np.zeros(len(lots), dtype=bool)
    fewest, most = of_failed[(len(of_failed) - 1) // 5], of_failed[len(of_failed) // 3 - 1]
    return lots <= np.clip(HELD_OUT_SHARE, fewest, most)


def _fitted(training: Training, fleet: Fleet) -> Model[Any, Any]:
    model = training.create()
    # Named after the work, so that a killed fit resumes and any other starts afresh.
    work = zlib.crc32(fleet.digest() + training.model_dump_json().encode())
    checkpoint = layout.checkpoint("train", f"{work:08x}")
    model.fit(fleet, checkpoint=checkpoint)
    checkpoint.unlink(missing_ok=True)
    return model
