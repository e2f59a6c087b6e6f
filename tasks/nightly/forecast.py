"""Stage: forecast the units in service with the serving model, and plan for them."""

import logging

from rulcore.decisions.outlook import Outlook
from rulcore.io.export import write_table
from rulcore.scoring import latest_forecast
from rulcore.track_record import to_keep
from tasks.nightly import paths
from tasks.nightly.fleet_files import load_fleet
from tasks.nightly.params import NightlyParams
from tasks.nightly.release import Release

log = logging.getLogger(__name__)


def run(params: NightlyParams) -> None:
    release, policy = Release(paths.SERVING), params.decisions
    model = release.model()
    fleet = load_fleet(paths.IN_SERVICE).with_columns(model.columns)
    forecast = latest_forecast(model, fleet)
    outlook = Outlook.from_forecast(forecast, policy, policy.horizon_for(model))
    write_table(outlook.plan, paths.PLAN)
    write_table(outlook.spares, paths.SPARES)
    kept = outlook.plan.merge(to_keep(forecast, fleet).drop(columns="time"), on="unit")
    if fleet.calendar:
        kept["origin"] = kept.unit.map(dict(zip(fleet.units, fleet.calendar.origin, strict=True)))
    write_table(kept.assign(model=release.identity[:12]), paths.TO_KEEP)
    log.info("Due within %g: %d of %d units.", outlook.horizon, outlook.due, len(forecast))
