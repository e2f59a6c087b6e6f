"""`rul predict`: forecast the remaining life of units in service."""

from argparse import Namespace

import rulcore
from flows.commands.reading import read_like
from flows.commands.writing import deliver
from rulcore.io.export import require_table_target


def run(options: Namespace) -> None:
    if options.out:
        require_table_target(options.out, inputs=options.files)
    model = rulcore.load(options.model_dir)
    fleet = read_like(model, options, in_service=True)
    forecast = model.predict(fleet, last_only=not options.every_row)
    table = forecast.to_frame(options.level, options.horizon, explain=options.explain)
    deliver(table, options.out)
