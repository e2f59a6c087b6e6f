"""`rul evaluate`: score a model on units whose lives are known."""

from argparse import Namespace

import rulcore
from flows.commands.reading import read_like
from rulcore.io.export import to_json
from rulcore.io.truth import with_truth
from rulcore.report.tables import text_table


def run(options: Namespace) -> None:
    model = rulcore.load(options.model_dir)
    fleet = read_like(model, options, in_service=bool(options.truth))
    if options.truth:
        fleet = with_truth(fleet, options.truth)
    scores = rulcore.evaluate(model, fleet, level=options.level, last_only=bool(options.truth))
    print(to_json(scores) if options.json else text_table(["metric", "value"], scores.items()))
