"""The paper's Tables 4 to 6, with our figures beside its own."""

from collections.abc import Mapping, Sequence

from rulcore.report.tables import format_cell, markdown_table

Scores = Mapping[str, Mapping[str, float]]

DECOMPOSED = ("topsis-local", "local")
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
TITLES = {
    "cra": "CRA",
    "alpha_lambda": "alpha-lambda",
    "rmse": "RMSE",
    "individual_error": "individual error",
    "ambiguity": "ambiguity",
    "picp": "PICP",
    "nmpiw": "NMPIW",
    "crps": "CRPS",
}


def paper_tables(dataset: str, scores: Scores) -> str:
    """Markdown. A figure after ± is a standard error, by bootstrap over the holdout units."""
    paper = PAPER_ON_TURBOFANS if dataset in TURBOFAN_SETS else {}
    local = scores["local"]
    stand_in = " They stand in for the paper's PHM08 engines." if dataset == "FD002" else ""
    points = ["best", "topsis-local", "static", "local", "local-plain"]
    return "\n\n".join(
        [
            f"{local['units']} holdout units of {dataset}, scored from the elbow on: "
            f"{local['run_length']:.0f} readings each on average.{stand_in}",
            "**Accuracy** (the paper's Table 4)",
            _table(scores, paper, points, ["cra", "alpha_lambda", "rmse"]),
            "**Lead of `local`**, unit by unit",
            _lead_table(scores, [v for v in points if v != "local"], ["cra", "alpha_lambda"]),
            "**Ambiguity decomposition** (Table 5)",
            _table(scores, paper, DECOMPOSED, ["individual_error", "ambiguity"]),
            f"**Intervals at {100 * local['level']:g} %** (Table 6, at 90 %)",
            _table(scores, paper, ["ann-mve", "esn-mve"], ["picp", "nmpiw", "crps"]),
        ]
    )


def _table(scores: Scores, paper: Scores, variants: Sequence[str], keys: Sequence[str]) -> str:
    columns = [("variant", [f"`{variant}`" for variant in variants])]
    for key in keys:
        ours = [_estimate(scores[v][key], scores[v].get(f"{key}_se")) for v in variants]
        columns.append((TITLES[key], ours))
        if key in paper.get(variants[0], {}):
            columns.append(("paper", [_as_printed(paper[variant][key]) for variant in variants]))
    header, cells = zip(*columns, strict=True)
    return markdown_table(header, zip(*cells, strict=True))


def _lead_table(scores: Scores, variants: Sequence[str], keys: Sequence[str]) -> str:
    def lead(variant: str, key: str) -> str:
        gap = scores["local"][key] - scores[variant][key]
        return f"{gap:+.3f} ± {scores[variant][f'{key}_gap_se']:.3f}"

    rows = ([f"`{variant}`", *(lead(variant, key) for key in keys)] for variant in variants)
    return markdown_table(["over", *(TITLES[key] for key in keys)], rows)


def _estimate(value: float, error: float | None) -> str:
    return format_cell(value) if error is None else f"{value:.3f} ± {error:.3f}"


def _as_printed(value: float) -> str:
    return f"{value:.2f}" if isinstance(value, float) else str(value)
