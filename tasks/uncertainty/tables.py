"""Our figures beside the paper's findings, which it gives as plots and in words."""

from rulcore.report.tables import Scores, markdown_table, with_error

SCENARIOS = {
    "population": "population",
    "one_blade": "one blade",
    "fast_blade": "fast blade",
    "exact_readings": "exact readings",
}
PARTS = {
    "process": "process",
    "model": "model",
    "process_and_measurement": "process and measurement",
    "sigma": "total",
}
FINDINGS = {
    ("pf-known", "one_blade"): "right (Figure 7)",
    ("pf-unknown", "one_blade"): "total right (Figure 9)",
    ("bootstrap-fleet", "population"): "all right (Figure 14)",
    ("bootstrap-fleet", "one_blade"): "process and measurement too wide (Figure 10)",
    ("bootstrap-fleet", "fast_blade"): "model too narrow (Figure 11)",
    ("bootstrap-self", "one_blade"): "model too narrow (Figure 15)",
    ("bootstrap-increments", "one_blade"): "model and total closer (Figure 16)",
}


def paper_tables(dataset: str, scores: Scores) -> str:
    """Markdown. A figure after ± is a standard error over the replicates."""
    known = scores["pf-known"]
    return "\n\n".join(
        [
            f"{known['units']} blades in each scenario, shared among {known['replicates']} "
            "independently trained models of each variant.",
            f"**Calibration and accuracy**, with intervals at {100 * known['level']:g} %. "
            "`pf-known` is scored on one blade, and the others on the population. The "
            "self bootstraps are silent at the early strains, where errors are largest, so their "
            "RMSE and CRPS compare only with each other's.",
            _headline_table(scores),
            "**Stated over true standard deviation**, part by part",
            _parts_table(scores),
        ]
    )


def _headline_table(scores: Scores) -> str:
    rows = (
        [
            f"`{variant}`",
            own["units"],
            with_error(own, "sigma_ratio", 2),
            with_error(own, "picp", 3),
            own["rmse"],
            own["crps"],
        ]
        for variant, own in scores.items()
    )
    header = ["variant", "blades scored", "sigma ratio", "PICP", "RMSE, days", "CRPS, days"]
    return markdown_table(header, rows)


def _parts_table(scores: Scores) -> str:
    rows = (
        [
            f"`{variant}`",
            title,
            *(with_error(own, f"{scenario}_{part}_ratio", 2) for part in PARTS),
            with_error(own, f"{scenario}_picp", 3),
            FINDINGS.get((variant, scenario), "-"),
        ]
        for variant, own in scores.items()
        for scenario, title in SCENARIOS.items()
        if f"{scenario}_process_and_measurement_ratio" in own
    )
    return markdown_table(["variant", "scenario", *PARTS.values(), "PICP", "paper"], rows)
