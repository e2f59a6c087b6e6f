"""Our figures beside the paper's Tables II and III."""

from rulcore.report.tables import Score, Scores, markdown_table, with_error

PAPER_VARIANTS = ("matching", "bayes-fda", "linear", "nn", "nn-smooth")
TABLE_II = {
    "FD001-s2": (0.153, 0.454, 0.495, 0.204, 0.203),
    "FD001-s7": (0.250, 0.906, 1.024, 0.441, 0.444),
    "FD001-s13": (0.027, 0.056, 0.061, 0.042, 0.041),
    "FD001-s21": (0.032, 0.089, 0.134, 0.046, 0.046),
    "FD002-s2": (0.170, 0.470, 0.483, 0.200, 0.201),
    "FD002-s7": (0.204, 0.463, 0.501, 0.245, 0.245),
    "FD002-s13": (0.132, 0.235, 0.242, 0.141, 0.142),
    "FD002-s21": (0.025, 0.065, 0.076, 0.031, 0.031),
}
TABLE_III = {
    "FD001-s2": (33.55, 161.91, None, 112.47, 43.13),
    "FD001-s7": (30.56, 163.65, None, 92.70, 38.25),
    "FD001-s13": (55.26, 139.23, None, 112.94, 64.12),
    "FD001-s21": (27.45, 120.34, None, 112.16, 42.97),
    "FD002-s2": (46.52, 167.72, None, 149.23, 49.39),
    "FD002-s7": (47.57, 148.56, None, 135.87, 51.27),
    "FD002-s13": (41.54, 162.04, None, 153.23, 50.98),
    "FD002-s21": (42.70, 144.87, None, 150.92, 48.50),
}
CLUSTERING = ("weighted", "weighted-one-mode", "matching-modes", "matching", "nn-smooth")
SAME_WITH_ONE_MODE = ("weighted-one-mode", "matching-modes")


def paper_tables(dataset: str, scores: Scores) -> str:
    """Markdown. A figure after ± is a standard error, by bootstrap over engines."""
    weighted = scores["weighted"]
    summary = (
        f"**{dataset}.** Splits: {weighted['splits']:.0f}; forecasts: {weighted['forecasts']:.0f}; "
        f"modes found, on average: {weighted['modes']:.1f}. `weighted` gains "
        f"{with_error(weighted, 'rmse_gain', 1)} cycles on `nn-smooth`."
    )
    if dataset not in TABLE_II:
        return f"{summary}\n\n{_clustering(scores)}"
    coverage = (
        f"Its {100 * weighted['level']:g} % intervals cover {with_error(weighted, 'picp', 3)}; "
        f"of the {100 * weighted['running_share']:.0f} % of engines still short of the threshold, "
        f"{with_error(weighted, 'picp_running', 3)}."
    )
    return f"{summary} {coverage}\n\n{_beside_the_paper(dataset, scores)}"


def _beside_the_paper(dataset: str, scores: Scores) -> str:
    curve, life = (
        dict(zip(PAPER_VARIANTS, t[dataset], strict=True)) for t in (TABLE_II, TABLE_III)
    )
    header = ["variant", "RUL", "if running", "from new", "paper, Table III", "never fails"]
    rows = (
        [
            f"`{variant}`",
            with_error(score, "rmse", 1),
            *(_bare(score, key, 1) for key in ("rmse_running", "rmse_crossing")),
            life.get(variant),
            _bare(score, "never_share", 2),
            with_error(score, "rmse_curve", 3),
            _bare(score, "rmse_curve_whole", 3),
            curve.get(variant),
        ]
        for variant, score in scores.items()
        if variant not in SAME_WITH_ONE_MODE or scores["weighted"]["modes"] > 1
    )
    return markdown_table([*header, "curve", "whole life", "paper, Table II"], rows)


def _clustering(scores: Scores) -> str:
    columns = {"rmse": 1, "mae": 1, "rmse_curve": 3, "picp": 3, "mpiw": 0}
    rows = (
        [f"`{variant}`", *(with_error(scores[variant], *column) for column in columns.items())]
        for variant in CLUSTERING
    )
    return markdown_table(["variant", "RUL", "mean absolute", "curve", "coverage", "width"], rows)


def _bare(score: Score, key: str, digits: int) -> str:
    return f"{score[key]:.{digits}f}" if key in score else "-"
