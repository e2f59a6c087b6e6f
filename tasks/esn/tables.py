"""The paper's Tables 2 to 7, with our figures beside its own."""

from collections.abc import Sequence

from rulcore.report.tables import Score, Scores, format_cell, markdown_table, with_error

DECOMPOSED = ("topsis-local", "local")
ESTIMATORS = ("local", "ann-mve", "esn-mve")  # of the variance; that of `local` is linear
SPREAD = ("picp", "nmpiw", "crps")
TURBOFAN_SETS = ("FD002", "PHM08")
PAPER_ON_TURBOFANS: Scores = {
    "best": {"cra": 0.49, "alpha_lambda": 0.38},
    "topsis-local": {"cra": 0.59, "alpha_lambda": 0.42, "individual_error": 843, "ambiguity": 347},
    "static": {"cra": 0.55, "alpha_lambda": 0.41},
    "local": {"cra": 0.66, "alpha_lambda": 0.43, "individual_error": 1234, "ambiguity": 815},
    "local-plain": {"cra": 0.66, "alpha_lambda": 0.43},
    "ann-mve": {"picp": 0.70, "nmpiw": 1.13},
    "esn-mve": {"picp": 0.67, "nmpiw": 0.89},
}
PAPER_ON_SYNTHETIC: Scores = {
    "best": {"cra": 0.913, "alpha_lambda": 0.939},
    "static": {"cra": 0.914, "alpha_lambda": 0.943},
    "local": {"cra": 0.941, "alpha_lambda": 0.981},
    "ann-mve": {"picp": 0.91, "nmpiw": 0.44},
    "esn-mve": {"picp": 0.93, "nmpiw": 0.42},
}
PAPER_ON_KNIVES: Scores = {
    "best": {"cra": 0.58, "alpha_lambda": 0.41},
    "static": {"cra": 0.60, "alpha_lambda": 0.32},
    "local": {"cra": 0.70, "alpha_lambda": 0.44},
}
TITLES = {
    "cra": "CRA",
    "alpha_lambda": "alpha-lambda",
    "cra_every_row": "CRA, every row",
    "alpha_lambda_every_row": "alpha-lambda, every row",
    "median_cra": "CRA of the median unit",
    "rmse": "RMSE",
    "individual_error": "individual error",
    "ambiguity": "ambiguity",
    "picp": "PICP",
    "nmpiw": "NMPIW",
    "crps": "CRPS",
    "sigma_ratio": "estimated over true, whole fleet",
    "sigma_error": "miss of the spread about zero",
    "process_sigma_error": "miss of the spread about the mean",
}


def paper_tables(dataset: str, scores: Scores) -> str:
    """Markdown. A figure after ± is a standard error, by bootstrap over the holdout units."""
    if dataset == "ar":
        return "\n\n".join(_synthetic(scores))
    if dataset == "milling":
        return "\n\n".join(_leave_one_out(scores))
    return "\n\n".join(_turbofans(dataset, scores))


def _turbofans(dataset: str, scores: Scores) -> list[str]:
    paper = PAPER_ON_TURBOFANS if dataset in TURBOFAN_SETS else {}
    local = scores["local"]
    stand_in = " They stand in for the paper's PHM08 engines." if dataset == "FD002" else ""
    points = ["best", "topsis-local", "static", "local", "local-plain"]
    return [
        f"{local['units']} holdout units of {dataset}, scored from the elbow on: "
        f"{local['run_length']:.0f} readings each on average.{stand_in}",
        "**Accuracy** (the paper's Table 4)",
        _table(scores, paper, points, ["cra", "alpha_lambda", "rmse"]),
        "**Lead of `local`**, unit by unit",
        _lead_table(scores, [v for v in points if v != "local"], ["cra", "alpha_lambda"]),
        "**Ambiguity decomposition** (Table 5)",
        _table(scores, paper, DECOMPOSED, ["individual_error", "ambiguity"]),
        f"**Intervals at {100 * local['level']:g} %** (Table 6, at 90 %)",
        _table(scores, paper, ["ann-mve", "esn-mve"], SPREAD),
        "**Beyond the paper**, on the same rows",
        _table(scores, {}, ["calibrated", "auto"], ["cra", "alpha_lambda", *SPREAD]),
    ]


def _synthetic(scores: Scores) -> list[str]:
    local, paper = scores["local"], PAPER_ON_SYNTHETIC
    points, accuracy = ["best", "topsis-local", "static", "local"], ["cra", "alpha_lambda"]
    return [
        f"{local['units']} holdout units, scored from reading {local['first_scored']} on. The "
        f"TOPSIS choice has a memory capacity of {scores['topsis-local']['memory_capacity']:.1f} "
        "(paper: 9.6).",
        "**Accuracy** (the paper's Table 2)",
        _table(scores, paper, points, [*accuracy, "cra_every_row", "alpha_lambda_every_row"]),
        "**Lead of `local`**, unit by unit",
        _lead_table(scores, points[:-1], accuracy),
        f"**Intervals at {100 * local['level']:g} %** (Table 3, at 90 %)",
        _table(scores, paper, ["ann-mve", "esn-mve"], SPREAD),
        "**Standard deviation of the residuals, against Monte Carlo** (Figure 9). A miss is the "
        "mean absolute difference, in time steps. ESN-MVE is closer than ANN-MVE at "
        f"{100 * scores['esn-mve']['closer_than_ann']:.0f} % of the points (paper: at all).",
        _table(scores, {}, ESTIMATORS, ["sigma_ratio", "sigma_error", "process_sigma_error"]),
    ]


def _leave_one_out(scores: Scores) -> list[str]:
    local, accuracy = scores["local"], ["cra", "alpha_lambda"]
    return [
        f"{local['units']} cutters, each held out in turn and scored at its readings before "
        f"{local['threshold']:g} mm of wear: {local['rows']} in all. They stand in for the paper's "
        "packaging knives.",
        "**Accuracy** (the paper's Table 7)",
        _table(scores, PAPER_ON_KNIVES, list(scores), [*accuracy, "median_cra", "rmse", "picp"]),
        "**Lead of `local`**, unit by unit",
        _lead_table(scores, [variant for variant in scores if variant != "local"], accuracy),
    ]


def _table(scores: Scores, paper: Scores, variants: Sequence[str], keys: Sequence[str]) -> str:
    columns = [("variant", [f"`{variant}`" for variant in variants])]
    for key in keys:
        columns.append((TITLES[key], [_estimate(scores[variant], key) for variant in variants]))
        theirs = [paper.get(variant, {}).get(key) for variant in variants]
        if any(theirs):
            columns.append(("paper", [_as_printed(value) for value in theirs]))
    header, cells = zip(*columns, strict=True)
    return markdown_table(header, zip(*cells, strict=True))


def _lead_table(scores: Scores, variants: Sequence[str], keys: Sequence[str]) -> str:
    def lead(variant: str, key: str) -> str:
        gap = scores["local"][key] - scores[variant][key]
        return f"{gap:+.3f} ± {scores[variant][f'{key}_gap_se']:.3f}"

    rows = ([f"`{variant}`", *(lead(variant, key) for key in keys)] for variant in variants)
    return markdown_table(["over", *(TITLES[key] for key in keys)], rows)


def _estimate(score: Score, key: str) -> str:
    return format_cell(score[key]) if score.get(f"{key}_se") is None else with_error(score, key, 3)


def _as_printed(value: float | None) -> str:
    """The paper gives two decimals, or three in Table 2."""
    return f"{value:.3f}".removesuffix("0") if isinstance(value, float) else format_cell(value)
