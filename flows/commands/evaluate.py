"""`rul evaluate`: score a model on units whose lives are known."""

import logging
from argparse import Namespace

import rulcore
from rulcore.io.export import to_json
from rulcore.io.outcomes import with_truth
from rulcore.report.tables import text_table

log = logging.getLogger(__name__)


def run(options: Namespace) -> None:
    model = rulcore.load(options.model_dir)
    fleet = rulcore.read_fleet(
        options.files, like=model.columns, failed=options.failed, rul=options.rul
    )
    if options.truth:
        fleet = with_truth(fleet, options.truth)
    elif (fleet.rul[fleet.last_rows] == 0).all() and model.columns.threshold is None:
        log.info("Each unit's last row is taken as its failure. If it is not, give --truth.")
    scores = rulcore.evaluate(model, fleet, level=options.level, last_only=bool(options.truth))
    print(to_json(scores) if options.json else text_table(["metric", "value"], scores.items()))
