"""Stage: fit each model on the training engines, and score it on the official test engines."""

from typing import TYPE_CHECKING

from rulcore.io.export import write_table
from rulcore.io.fleets import read_fleet
from rulcore.leaderboard import outcomes
from rulcore.metrics import phm08_score
from rulcore.validation import Trial
from tasks import layout
from tasks.leaderboard.entries import score, settings_of, unfitted
from tasks.leaderboard.params import STUDY, UNCAPPED
from tasks.leaderboard.tables import paper_tables
from tasks.results import write_scores, write_settings

if TYPE_CHECKING:
    from tasks.params import Params


def run(params: "Params", source: str, dataset: str) -> None:
    study = params.leaderboard
    train = read_fleet(layout.fleet(source, dataset), rul="rul")
    test = read_fleet(layout.fleet(source, dataset, "test"), like=train.columns, rul="rul")
    models = {name: unfitted(params, name, study.turbofans.rul_cap) for name in study.models}
    models |= {name + UNCAPPED: unfitted(params, name) for name in study.models}

    scores = {}
    for variant, model in models.items():
        model.fit(train).save(layout.model(STUDY, dataset, variant))
        forecast = model.predict(test, last_only=True)
        trial = Trial(test, test.last_rows, model.rul_cap)
        table = outcomes(forecast, trial, study.level)
        write_table(table, layout.forecast(STUDY, dataset, variant))
        scores[variant] = score(variant, table, study.level)
        scores[variant]["score"] = phm08_score(trial.truth, forecast.mean)
    write_scores(STUDY, dataset, scores, paper_tables(dataset, scores))
    write_settings(STUDY, dataset, settings_of(models))
