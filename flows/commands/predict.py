"""`rul predict`: forecast the remaining life of units in service."""

from argparse import Namespace

import pandas as pd

import rulcore
from flows.commands.writing import deliver
from rulcore.fleet import Fleet
from rulcore.io.batches import read_batches
from rulcore.io.export import require_table_target
from rulcore.io.options import FleetOptions
from rulcore.parallel import one_ahead
from rulcore.scoring import by_pieces


def run(options: Namespace) -> None:
    if options.out:
        require_table_target(options.out, inputs=options.files)
    model, given = rulcore.load(options.model_dir), FleetOptions.among(vars(options), "Options")

    def table(fleet: Fleet) -> pd.DataFrame:
        forecast = model.predict(fleet, last_only=not options.every_row)
        return forecast.to_frame(options.level, options.horizon, explain=options.explain)

    fleets = one_ahead(read_batches(options.files, given, model.columns))
    deliver(by_pieces(table, fleets, "Forecast"), options.out)
