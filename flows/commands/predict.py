"""`rul predict`: forecast the remaining life of units in service."""

import logging
import sys
from argparse import Namespace

import rulcore
from rulcore.io.export import require_table_target, to_csv, write_table
from rulcore.report.tables import text_table

log = logging.getLogger(__name__)


def run(options: Namespace) -> None:
    if options.out:
        require_table_target(options.out, inputs=options.files)
    model = rulcore.load(options.model_dir)
    fleet = rulcore.read_fleet(
        options.files, like=model.columns, unit=options.unit, time=options.time, in_service=True
    )
    forecast = model.predict(fleet, last_only=not options.every_row)
    table = forecast.to_frame(options.level, options.horizon, explain=options.explain)
    if options.out:
        write_table(table, options.out)
        log.info("Wrote %d forecasts to %s", len(table), options.out)
    elif sys.stdout.isatty():
        table = table.assign(time=table["time"].map("{:.10g}".format), note=table.pop("note"))
        print(text_table(list(table.columns), table.to_numpy().tolist()))
    else:
        print(to_csv(table), end="")
