"""The paper's Figures 9, 10 and 17 as tables, with what its text says of them."""

import re
from collections.abc import Callable

from rulcore.report.tables import Score, Scores, format_cell, markdown_table, with_error

TIME_UNITS = {"steel-low": "hours", "steel-high": "hours", "filters": "seconds"}
PAPER = {
    "steel-low": {
        "picp": "near 0.9 throughout for approach 1 alone; too low for approach 2; too low for "
        "approach 3 at 0.95",
        "rmse": "about 10 %, and least for approach 1",
        "mpiw": "about 30 %",
    },
    "steel-high": {
        "picp": "below 0.9 for every approach, and closest for approach 1",
        "rmse": "at most 30 % for approach 1",
        "mpiw": "almost 200 % for approach 1 at 0.3",
    },
    "filters": {
        "picp": "near 0.9 over all readings for every approach, on its own 8 filters",
        "rmse": "from about 50 % at 0.3 to almost 300 % at 0.95, and least for approach 3",
        "mpiw": "many times the mean RUL, and least for approach 1",
    },
}


def paper_tables(dataset: str, scores: Scores) -> str:
    """Markdown. A figure after ± is a standard error, by bootstrap over units and training sets."""
    first = next(iter(scores.values()))
    percents = [found[1] for key in first if (found := re.fullmatch(r"mean_rul_(\d+)", key))]
    columns = {f"{int(percent) / 100:g}": f"_{percent}" for percent in sorted(percents, key=int)}
    trained = (
        "each forecast from all the others"
        if dataset == "filters"
        else f"each forecast from {first['replicates']:.0f} training sets"
    )
    lives = ", ".join(format_cell(first[f"mean_rul{suffix}"]) for suffix in columns.values())

    def table(title: str, metric: str, cell: Callable[[Score, str, str], str]) -> str:
        suffixes = [*columns.values(), ""]
        rows = (
            [f"`{variant}`", *(cell(score, metric, suffix) for suffix in suffixes)]
            for variant, score in scores.items()
        )
        body = markdown_table(["variant", *columns, "all readings"], rows)
        return f"**{title}.** Paper: {PAPER[dataset][metric]}.\n\n{body}"

    return "\n\n".join(
        [
            f"{first['units']:.0f} test units of {dataset}, {trained}. Columns are life fractions, "
            f"at which the mean RUL is {lives} {TIME_UNITS[dataset]}.",
            table(f"Coverage at {100 * first['level']:g} %", "picp", _plain),
            table("RMSE, in % of the mean RUL", "rmse", _relative),
            table("Width, in % of the mean RUL", "mpiw", _relative),
        ]
    )


def _plain(score: Score, metric: str, suffix: str) -> str:
    return with_error(score, metric + suffix, 3)


def _relative(score: Score, metric: str, suffix: str) -> str:
    percent = 100 / score[f"mean_rul{suffix}"]
    return f"{percent * score[metric + suffix]:.1f} ± {percent * score[f'{metric}{suffix}_se']:.1f}"
