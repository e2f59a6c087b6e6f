"""Stage: score each variant on the holdout units, from the elbow on, as the paper does."""

import logging
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from rulcore import metrics
from rulcore.arrays import BoolArray, FloatArray
from rulcore.errors import InputError
from rulcore.evaluation import score_points, score_spread, unit_bootstrap_error
from rulcore.fleet import Fleet
from rulcore.forecast import Forecast
from rulcore.io.export import write_json, write_table
from rulcore.models.esn.aggregation import ambiguity_decomposition
from rulcore.models.esn.ensemble import choose
from rulcore.models.esn.inputs import rows_in_runs
from rulcore.models.esn.model import EsnModel
from rulcore.models.registry import load
from rulcore.report.figures import bands_figure, pareto_figure
from rulcore.settings import flatten
from tasks import layout
from tasks.esn.protocol import STUDY, holdout_units
from tasks.esn.search import read_candidates
from tasks.esn.tables import DECOMPOSED, paper_tables
from tasks.esn.variants import VARIANTS

if TYPE_CHECKING:
    from tasks.params import Params

log = logging.getLogger(__name__)

PLOTTED_UNITS = 6
DOTS_PER_INCH = 110


def run(params: "Params", source: str, dataset: str) -> None:
    fleet, level = holdout_units(params, source, dataset), params.esn.level
    models = {variant: _load(dataset, variant) for variant in VARIANTS}
    runs = models["local"].state.input_maker.runs(fleet)  # every variant has the same elbows
    scored = _rows_to_score(fleet, runs)
    truth = fleet.rul[scored]

    forecasts, scores = {}, {}
    for variant, model in models.items():
        whole = model.predict(fleet)
        table = whole.to_frame(level).assign(rul=fleet.rul, scored=scored)
        write_table(table, layout.forecast(STUDY, dataset, variant))
        forecast = forecasts[variant] = whole[scored]
        scores[variant] = {
            **score_points(forecast, forecast.median, truth),  # the median is equation 8's output
            **score_spread(forecast, truth, level),
            **(_ambiguity(model, runs, fleet, scored) if variant in DECOMPOSED else {}),
            "run_length": float(np.mean([len(run) for run in runs if len(run)])),
        }
        log.info(
            "%s: CRA %.3f, PICP %.3f", variant, scores[variant]["cra"], scores[variant]["picp"]
        )
    for variant, forecast in forecasts.items():
        scores[variant] |= _standard_errors(forecast, forecasts["local"], truth, level)

    folder = layout.dataset_results(STUDY, dataset)
    write_json(scores, folder / "metrics.json")
    write_json({name: _settings(m, params) for name, m in models.items()}, folder / "params.json")
    (folder / "tables.md").write_text(paper_tables(dataset, scores) + "\n", encoding="utf-8")
    _plot_search(models["local"], dataset, folder)
    _plot_bands(forecasts, truth, level, dataset, folder)


def _load(dataset: str, variant: str) -> EsnModel:
    model = load(layout.model(STUDY, dataset, variant))
    assert isinstance(model, EsnModel)
    return model


def _rows_to_score(fleet: Fleet, runs: list[FloatArray]) -> BoolArray:
    """From the elbow up to, but not including, the failure."""
    scored = rows_in_runs(fleet, runs) & (fleet.rul > 0)
    if not scored.any():
        raise InputError(f"No holdout unit shows an elbow. Check esn.inputs in {layout.PARAMS}.")
    return scored


def _ambiguity(
    model: EsnModel, runs: list[FloatArray], fleet: Fleet, scored: BoolArray
) -> dict[str, float]:
    counts = np.bincount(fleet.unit_index[scored], minlength=len(runs))
    present = np.flatnonzero(counts)
    outputs, weights = model.state.ensemble.outputs_and_weights(
        [runs[unit] for unit in present], [np.arange(counts[unit]) for unit in present]
    )
    terms = ambiguity_decomposition(model.state.typical_run * outputs, weights, fleet.rul[scored])
    return dict(zip(("individual_error", "ambiguity"), terms, strict=True))


def _standard_errors(
    forecast: Forecast, local: Forecast, truth: FloatArray, level: float
) -> dict[str, float]:
    """Of the headline metrics, and of their gap to `local`, which is paired and so much smaller."""
    unit, (lower, upper) = forecast.unit, forecast.interval(level)
    units = [unit == name for name in dict.fromkeys(unit)]
    coverage = np.array([metrics.picp(truth[own], lower[own], upper[own]) for own in units])
    errors = {"picp_se": unit_bootstrap_error(coverage, weights=np.sum(units, axis=1))}
    for metric in (metrics.cra, metrics.alpha_lambda):
        ours, theirs = (
            np.array([metric(truth[own], predicted[own]) for own in units])
            for predicted in (forecast.median, local.median)
        )
        errors[f"{metric.__name__}_se"] = unit_bootstrap_error(ours)
        errors[f"{metric.__name__}_gap_se"] = unit_bootstrap_error(ours - theirs)
    return errors


def _settings(model: EsnModel, params: "Params") -> dict[str, Any]:
    signals = [model.columns.signals[index] for index in model.state.input_maker.chosen]
    return flatten(
        {
            "seed": model.seed,
            "units": params.esn.units.model_dump(),
            "chosen_signals": ", ".join(signals),
            **model.settings.model_dump(mode="json"),
        }
    )


def _plot_search(model: EsnModel, dataset: str, folder: Path) -> None:
    candidates = read_candidates(dataset)
    pareto_figure(
        candidates.scores,
        np.array(choose(candidates, model.settings.ensemble, model.seed)),
        ("CRA", "alpha-lambda accuracy"),
        f"{dataset}: architectures, scored on the tuning units",
    ).savefig(folder / "pareto.png", dpi=DOTS_PER_INCH)


def _plot_bands(
    forecasts: dict[str, Forecast], truth: FloatArray, level: float, dataset: str, folder: Path
) -> None:
    bands_figure(
        {"ESN-MVE": forecasts["esn-mve"], "ANN-MVE": forecasts["ann-mve"]},
        truth,
        list(dict.fromkeys(forecasts["esn-mve"].unit))[:PLOTTED_UNITS],
        level,
        f"{dataset}: the first holdout units, from the elbow on",
    ).savefig(folder / "bands.png", dpi=DOTS_PER_INCH)
