"""`rul evaluate`: score a model on units whose lives are known."""

from argparse import Namespace

import rulcore
from rulcore.io.export import to_json
from rulcore.io.outcomes import with_truth
from rulcore.report.tables import text_table


def run(options: Namespace) -> None:
    model = rulcore.load(options.model_dir)
    fleet = rulcore.read_fleet(
        options.files,
        like=model.columns,
        unit=options.unit,
        time=options.time,
        failed=options.failed,
        rul=options.rul,
        in_service=bool(options.truth),
    )
    if options.truth:
        fleet = with_truth(fleet, options.truth)
    scores = rulcore.evaluate(model, fleet, level=options.level, last_only=bool(options.truth))
    print(to_json(scores) if options.json else text_table(["metric", "value"], scores.items()))
