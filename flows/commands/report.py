"""`rul report`: one HTML page on the units in service."""

from argparse import Namespace
from typing import Any

import rulcore
from flows.commands.reading import read_like, read_running
from rulcore.accuracy import Accuracy
from rulcore.decisions.outlook import Outlook
from rulcore.decisions.policy import Policy
from rulcore.errors import InputError
from rulcore.models.base import Model
from rulcore.notices import keeping_notices
from rulcore.report.pages.fleet import Evidence, write_fleet_page


def run(options: Namespace) -> None:
    policy = Policy.among(vars(options), "Report")
    if options.out.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"The report is a web page. End the name {options.out} in .html.")
    model = rulcore.load(options.model_dir)
    with keeping_notices() as notices:
        fleet = read_running(model, options)
        outlook, evidence = Outlook.of(model, fleet, policy), _evidence(model, policy, options)
    write_fleet_page(options.out, model, fleet, outlook, evidence, notices)
    print(f"Wrote the report on {len(fleet.units)} units to {options.out}")


def _evidence(model: Model[Any, Any], policy: Policy, options: Namespace) -> Evidence:
    if not options.held_out:
        return Evidence(Accuracy.recorded_in(model))
    fleet = read_like(model, Namespace(**vars(options) | {"files": options.held_out}))
    if seen := model._learned_from(fleet):
        raise InputError(
            f"The model learned from {seen} of the units in --held-out. Give ones it never saw."
        )
    planned, unplanned = policy.costs
    backtest = rulcore.backtest(model, fleet, planned_cost=planned, unplanned_cost=unplanned)
    return Evidence(Accuracy.on(model, fleet), backtest)
