"""`rul backtest`: compare replacement policies on held-out units."""

from argparse import Namespace

import rulcore
from flows.commands.reading import read_like
from rulcore.decisions.policy import Policy
from rulcore.io.export import to_json
from rulcore.report.tables import frame_table


def run(options: Namespace) -> None:
    planned, unplanned = Policy.among(vars(options), "Backtest").costs
    model = rulcore.load(options.model_dir)
    fleet = read_like(model, options)
    table = rulcore.backtest(
        model, fleet, planned_cost=planned, unplanned_cost=unplanned, folds=options.folds
    )
    if options.json:
        print(to_json({str(row.pop("policy")): row for row in table.to_dict("records")}))
        return
    print(frame_table(table.assign(cost_rate=table["cost_rate"].map("{:.4g}".format))))
    print(
        f"\nA replacement costs {planned:g}, or {unplanned:g} after a failure. life_wasted is the "
        "share of life thrown away.\ngap_closed runs from 0 at the best fixed age, which is chosen "
        "in hindsight, to 1 at perfect foresight."
    )
