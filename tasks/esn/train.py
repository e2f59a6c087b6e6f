"""Stage: build each variant from the architectures that the search found."""

import logging
from typing import TYPE_CHECKING

from rulcore.models.esn.model import EsnModel
from rulcore.settings import flatten
from tasks import layout
from tasks.esn.protocol import STUDY, learning_units, tune_share
from tasks.esn.search import read_candidates
from tasks.esn.variants import VARIANTS

if TYPE_CHECKING:
    from tasks.params import Params

log = logging.getLogger(__name__)


def run(params: "Params", source: str, dataset: str) -> None:
    fleet, candidates = learning_units(params, source, dataset), read_candidates(dataset)
    shared = flatten(params.esn.model_dump(exclude={"units", "level"}))
    for variant, changes in VARIANTS.items():
        model = EsnModel(seed=params.seed, tune_share=tune_share(params), **shared | changes)
        model.fit_from(candidates, fleet).save(layout.model(STUDY, dataset, variant))
        log.info("trained %s", variant)
