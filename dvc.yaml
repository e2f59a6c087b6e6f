# The only definition of the graph: `dvc repro` and `rul run` both read it.
# A stage depends on exactly the source files that it imports; `python -m tests.imports` lists them.
# Under `meta`, for `rul run`: `retries` of a stage, and `gathers` for one that still runs when
# some of its parents lack their data.

stages:
  download:
    foreach: ${datasets.download}
    do:
      cmd: python -P -m tasks download ${item}
      deps:
        - rulcore/errors.py
        - rulcore/io/atomic.py
        - rulcore/io/catalogue.py
        - rulcore/io/download.py
        - rulcore/io/public.py
        - rulcore/progress.py
        - tasks/download.py
        - tasks/layout.py
      outs:
        - data/raw/${item}
      meta:
        retries: 2

  preprocess:
    foreach: ${datasets.download}
    do:
      cmd: python -P -m tasks preprocess ${item}
      deps:
        - data/raw/${item}
        - rulcore/arrays.py
        - rulcore/columns.py
        - rulcore/dating.py
        - rulcore/errors.py
        - rulcore/fleet.py
        - rulcore/io/atomic.py
        - rulcore/io/clock.py
        - rulcore/io/doubts.py
        - rulcore/io/export.py
        - rulcore/io/fleets.py
        - rulcore/io/interpretation.py
        - rulcore/io/marks.py
        - rulcore/io/options.py
        - rulcore/io/outcomes.py
        - rulcore/io/roles
        - rulcore/io/rows.py
        - rulcore/io/tables
        - rulcore/io/truth.py
        - rulcore/settings.py
        - tasks/layout.py
        - tasks/preprocess.py
        - tasks/sources
      outs:
        - data/fleets/${item}

  simulate:
    cmd: python -P -m tasks simulate
    params:
      - seed
      - simulate.units
      - simulate.fleet
      - simulate.ar
      - simulate.steel
    deps:
      - rulcore/arrays.py
      - rulcore/columns.py
      - rulcore/dating.py
      - rulcore/errors.py
      - rulcore/fleet.py
      - rulcore/io/atomic.py
      - rulcore/io/export.py
      - rulcore/randomness.py
      - rulcore/settings.py
      - rulcore/simulate/autoregressive.py
      - rulcore/simulate/multisensor.py
      - rulcore/simulate/runs.py
      - rulcore/simulate/steel.py
      - tasks/layout.py
      - tasks/simulate.py
    outs:
      - data/fleets/simulated

  esn-search:
    foreach: ${datasets.esn}
    do:
      cmd: python -P -m tasks esn.search ${item} ${key}
      params:
        - seed
        - esn.units.train
        - esn.units.tune
        - esn.inputs
        - esn.readout
        - esn.search
      deps:
        - data/fleets/${item}/${key}-train.parquet
        - rulcore/arrays.py
        - rulcore/cluster.py
        - rulcore/columns.py
        - rulcore/compiled.py
        - rulcore/dask_client.py
        - rulcore/dating.py
        - rulcore/errors.py
        - rulcore/features/bounds.py
        - rulcore/features/filters.py
        - rulcore/features/onset.py
        - rulcore/features/ranking.py
        - rulcore/features/regimes.py
        - rulcore/features/scores.py
        - rulcore/fleet.py
        - rulcore/forecast.py
        - rulcore/io/atomic.py
        - rulcore/io/checkpoint.py
        - rulcore/io/clock.py
        - rulcore/io/doubts.py
        - rulcore/io/fleets.py
        - rulcore/io/interpretation.py
        - rulcore/io/marks.py
        - rulcore/io/options.py
        - rulcore/io/outcomes.py
        - rulcore/io/roles
        - rulcore/io/rows.py
        - rulcore/io/store.py
        - rulcore/io/tables
        - rulcore/metrics.py
        - rulcore/models/esn/elbow.py
        - rulcore/models/esn/inputs.py
        - rulcore/models/esn/kernels.py
        - rulcore/models/esn/lanes.py
        - rulcore/models/esn/network.py
        - rulcore/models/esn/reservoir.py
        - rulcore/models/esn/search.py
        - rulcore/models/esn/sequences.py
        - rulcore/models/esn/settings.py
        - rulcore/models/esn/training_data.py
        - rulcore/models/needs.py
        - rulcore/notices.py
        - rulcore/optimize
        - rulcore/parallel.py
        - rulcore/progress.py
        - rulcore/randomness.py
        - rulcore/settings.py
        - tasks/esn/protocol.py
        - tasks/esn/search.py
        - tasks/layout.py
      outs:
        - data/searches/esn/${key}

  esn-train:
    foreach: ${datasets.esn}
    do:
      cmd: python -P -m tasks esn.train ${item} ${key}
      params:
        - seed
        - esn.units.train
        - esn.units.tune
        - esn.inputs
        - esn.readout
        - esn.search
        - esn.ensemble
        - esn.variance
        - esn.calibration_folds
        - esn.auto
      deps:
        - data/fleets/${item}/${key}-train.parquet
        - data/searches/esn/${key}
        - rulcore/__init__.py
        - rulcore/accuracy.py
        - rulcore/arrays.py
        - rulcore/calibration.py
        - rulcore/censoring.py
        - rulcore/cluster.py
        - rulcore/columns.py
        - rulcore/compiled.py
        - rulcore/dask_client.py
        - rulcore/dating.py
        - rulcore/errors.py
        - rulcore/evaluation.py
        - rulcore/features/bounds.py
        - rulcore/features/clusters.py
        - rulcore/features/filters.py
        - rulcore/features/gaps.py
        - rulcore/features/noise.py
        - rulcore/features/onset.py
        - rulcore/features/ranking.py
        - rulcore/features/readings.py
        - rulcore/features/regimes.py
        - rulcore/features/scores.py
        - rulcore/features/track.py
        - rulcore/features/wear.py
        - rulcore/fleet.py
        - rulcore/forecast.py
        - rulcore/io/atomic.py
        - rulcore/io/checkpoint.py
        - rulcore/io/clock.py
        - rulcore/io/doubts.py
        - rulcore/io/fleets.py
        - rulcore/io/interpretation.py
        - rulcore/io/marks.py
        - rulcore/io/options.py
        - rulcore/io/outcomes.py
        - rulcore/io/roles
        - rulcore/io/rows.py
        - rulcore/io/store.py
        - rulcore/io/tables
        - rulcore/leaderboard.py
        - rulcore/lifetime.py
        - rulcore/metrics.py
        - rulcore/models/auto
        - rulcore/models/base.py
        - rulcore/models/boosted
        - rulcore/models/bootstrap
        - rulcore/models/calibrated.py
        - rulcore/models/esn
        - rulcore/models/gp
        - rulcore/models/needs.py
        - rulcore/models/notes.py
        - rulcore/models/particle
        - rulcore/models/parts.py
        - rulcore/models/path
        - rulcore/models/registry.py
        - rulcore/models/resnet
        - rulcore/models/scenario/bandwidths.py
        - rulcore/models/scenario/clusters.py
        - rulcore/models/scenario/course.py
        - rulcore/models/scenario/curves.py
        - rulcore/models/scenario/evidence.py
        - rulcore/models/scenario/histories.py
        - rulcore/models/scenario/indicator.py
        - rulcore/models/scenario/learning.py
        - rulcore/models/scenario/matching.py
        - rulcore/models/scenario/mode.py
        - rulcore/models/scenario/model.py
        - rulcore/models/scenario/process.py
        - rulcore/models/scenario/settings.py
        - rulcore/models/scenario/smoothing.py
        - rulcore/models/scenario/weighted.py
        - rulcore/models/threshold.py
        - rulcore/models/torch_threads.py
        - rulcore/models/weibull.py
        - rulcore/notices.py
        - rulcore/optimize
        - rulcore/parallel.py
        - rulcore/passage.py
        - rulcore/physics
        - rulcore/progress.py
        - rulcore/randomness.py
        - rulcore/settings.py
        - rulcore/validation.py
        - tasks/esn/protocol.py
        - tasks/esn/search.py
        - tasks/esn/train.py
        - tasks/esn/variants.py
        - tasks/layout.py
      outs:
        - data/models/esn/${key}

  esn-evaluate:
    foreach: ${datasets.esn}
    do:
      cmd: python -P -m tasks esn.evaluate ${item} ${key}
      params:
        - esn.units
        - esn.level
      deps:
        - data/fleets/${item}/${key}-train.parquet
        - data/searches/esn/${key}
        - data/models/esn/${key}
        - rulcore/__init__.py
        - rulcore/accuracy.py
        - rulcore/arrays.py
        - rulcore/calibration.py
        - rulcore/censoring.py
        - rulcore/cluster.py
        - rulcore/columns.py
        - rulcore/compiled.py
        - rulcore/dask_client.py
        - rulcore/dating.py
        - rulcore/errors.py
        - rulcore/evaluation.py
        - rulcore/features/bounds.py
        - rulcore/features/clusters.py
        - rulcore/features/filters.py
        - rulcore/features/gaps.py
        - rulcore/features/noise.py
        - rulcore/features/onset.py
        - rulcore/features/ranking.py
        - rulcore/features/readings.py
        - rulcore/features/regimes.py
        - rulcore/features/scores.py
        - rulcore/features/track.py
        - rulcore/features/wear.py
        - rulcore/fleet.py
        - rulcore/forecast.py
        - rulcore/io/atomic.py
        - rulcore/io/checkpoint.py
        - rulcore/io/clock.py
        - rulcore/io/doubts.py
        - rulcore/io/export.py
        - rulcore/io/fleets.py
        - rulcore/io/interpretation.py
        - rulcore/io/marks.py
        - rulcore/io/options.py
        - rulcore/io/outcomes.py
        - rulcore/io/roles
        - rulcore/io/rows.py
        - rulcore/io/store.py
        - rulcore/io/tables
        - rulcore/leaderboard.py
        - rulcore/lifetime.py
        - rulcore/metrics.py
        - rulcore/models/auto
        - rulcore/models/base.py
        - rulcore/models/boosted
        - rulcore/models/bootstrap
        - rulcore/models/calibrated.py
        - rulcore/models/esn
        - rulcore/models/gp
        - rulcore/models/needs.py
        - rulcore/models/notes.py
        - rulcore/models/particle
        - rulcore/models/parts.py
        - rulcore/models/path
        - rulcore/models/registry.py
        - rulcore/models/resnet
        - rulcore/models/scenario/bandwidths.py
        - rulcore/models/scenario/clusters.py
        - rulcore/models/scenario/course.py
        - rulcore/models/scenario/curves.py
        - rulcore/models/scenario/evidence.py
        - rulcore/models/scenario/histories.py
        - rulcore/models/scenario/indicator.py
        - rulcore/models/scenario/learning.py
        - rulcore/models/scenario/matching.py
        - rulcore/models/scenario/mode.py
        - rulcore/models/scenario/model.py
        - rulcore/models/scenario/process.py
        - rulcore/models/scenario/settings.py
        - rulcore/models/scenario/smoothing.py
        - rulcore/models/scenario/weighted.py
        - rulcore/models/threshold.py
        - rulcore/models/torch_threads.py
        - rulcore/models/weibull.py
        - rulcore/notices.py
        - rulcore/optimize
        - rulcore/parallel.py
        - rulcore/passage.py
        - rulcore/physics
        - rulcore/progress.py
        - rulcore/randomness.py
        - rulcore/report/ensembles.py
        - rulcore/report/figures.py
        - rulcore/report/tables.py
        - rulcore/settings.py
        - rulcore/validation.py
        - tasks/esn/evaluate.py
        - tasks/esn/holdout.py
        - tasks/esn/protocol.py
        - tasks/esn/scoring.py
        - tasks/esn/search.py
        - tasks/esn/tables.py
        - tasks/esn/variants.py
        - tasks/layout.py
        - tasks/results.py
      outs:
        - data/forecasts/esn/${key}
        - data/results/esn/${key}

  esn-synthetic-search:
    foreach: ${datasets.esn_synthetic}
    do:
      cmd: python -P -m tasks esn.search ${item} ${key}
      params:
        - seed
        - esn.synthetic.units.train
        - esn.synthetic.units.tune
        - esn.synthetic.inputs
        - esn.synthetic.readout
        - esn.synthetic.search
      deps:
        - data/fleets/${item}/${key}-train.parquet
        - rulcore/arrays.py
        - rulcore/cluster.py
        - rulcore/columns.py
        - rulcore/compiled.py
        - rulcore/dask_client.py
        - rulcore/dating.py
        - rulcore/errors.py
        - rulcore/features/bounds.py
        - rulcore/features/filters.py
        - rulcore/features/onset.py
        - rulcore/features/ranking.py
        - rulcore/features/regimes.py
        - rulcore/features/scores.py
        - rulcore/fleet.py
        - rulcore/forecast.py
        - rulcore/io/atomic.py
        - rulcore/io/checkpoint.py
        - rulcore/io/clock.py
        - rulcore/io/doubts.py
        - rulcore/io/fleets.py
        - rulcore/io/interpretation.py
        - rulcore/io/marks.py
        - rulcore/io/options.py
        - rulcore/io/outcomes.py
        - rulcore/io/roles
        - rulcore/io/rows.py
        - rulcore/io/store.py
        - rulcore/io/tables
        - rulcore/metrics.py
        - rulcore/models/esn/elbow.py
        - rulcore/models/esn/inputs.py
        - rulcore/models/esn/kernels.py
        - rulcore/models/esn/lanes.py
        - rulcore/models/esn/network.py
        - rulcore/models/esn/reservoir.py
        - rulcore/models/esn/search.py
        - rulcore/models/esn/sequences.py
        - rulcore/models/esn/settings.py
        - rulcore/models/esn/training_data.py
        - rulcore/models/needs.py
        - rulcore/notices.py
        - rulcore/optimize
        - rulcore/parallel.py
        - rulcore/progress.py
        - rulcore/randomness.py
        - rulcore/settings.py
        - tasks/esn/protocol.py
        - tasks/esn/search.py
        - tasks/layout.py
      outs:
        - data/searches/esn/${key}

  esn-synthetic-train:
    foreach: ${datasets.esn_synthetic}
    do:
      cmd: python -P -m tasks esn.train ${item} ${key}
      params:
        - seed
        - esn.synthetic.units.train
        - esn.synthetic.units.tune
        - esn.synthetic.inputs
        - esn.synthetic.readout
        - esn.synthetic.search
        - esn.synthetic.ensemble
        - esn.synthetic.variance
      deps:
        - data/fleets/${item}/${key}-train.parquet
        - data/searches/esn/${key}
        - rulcore/__init__.py
        - rulcore/accuracy.py
        - rulcore/arrays.py
        - rulcore/calibration.py
        - rulcore/censoring.py
        - rulcore/cluster.py
        - rulcore/columns.py
        - rulcore/compiled.py
        - rulcore/dask_client.py
        - rulcore/dating.py
        - rulcore/errors.py
        - rulcore/evaluation.py
        - rulcore/features/bounds.py
        - rulcore/features/clusters.py
        - rulcore/features/filters.py
        - rulcore/features/gaps.py
        - rulcore/features/noise.py
        - rulcore/features/onset.py
        - rulcore/features/ranking.py
        - rulcore/features/readings.py
        - rulcore/features/regimes.py
        - rulcore/features/scores.py
        - rulcore/features/track.py
        - rulcore/features/wear.py
        - rulcore/fleet.py
        - rulcore/forecast.py
        - rulcore/io/atomic.py
        - rulcore/io/checkpoint.py
        - rulcore/io/clock.py
        - rulcore/io/doubts.py
        - rulcore/io/fleets.py
        - rulcore/io/interpretation.py
        - rulcore/io/marks.py
        - rulcore/io/options.py
        - rulcore/io/outcomes.py
        - rulcore/io/roles
        - rulcore/io/rows.py
        - rulcore/io/store.py
        - rulcore/io/tables
        - rulcore/leaderboard.py
        - rulcore/lifetime.py
        - rulcore/metrics.py
        - rulcore/models/auto
        - rulcore/models/base.py
        - rulcore/models/boosted
        - rulcore/models/bootstrap
        - rulcore/models/calibrated.py
        - rulcore/models/esn
        - rulcore/models/gp
        - rulcore/models/needs.py
        - rulcore/models/notes.py
        - rulcore/models/particle
        - rulcore/models/parts.py
        - rulcore/models/path
        - rulcore/models/registry.py
        - rulcore/models/resnet
        - rulcore/models/scenario/bandwidths.py
        - rulcore/models/scenario/clusters.py
        - rulcore/models/scenario/course.py
        - rulcore/models/scenario/curves.py
        - rulcore/models/scenario/evidence.py
        - rulcore/models/scenario/histories.py
        - rulcore/models/scenario/indicator.py
        - rulcore/models/scenario/learning.py
        - rulcore/models/scenario/matching.py
        - rulcore/models/scenario/mode.py
        - rulcore/models/scenario/model.py
        - rulcore/models/scenario/process.py
        - rulcore/models/scenario/settings.py
        - rulcore/models/scenario/smoothing.py
        - rulcore/models/scenario/weighted.py
        - rulcore/models/threshold.py
        - rulcore/models/torch_threads.py
        - rulcore/models/weibull.py
        - rulcore/notices.py
        - rulcore/optimize
        - rulcore/parallel.py
        - rulcore/passage.py
        - rulcore/physics
        - rulcore/progress.py
        - rulcore/randomness.py
        - rulcore/settings.py
        - rulcore/validation.py
        - tasks/esn/protocol.py
        - tasks/esn/search.py
        - tasks/esn/train.py
        - tasks/esn/variants.py
        - tasks/layout.py
      outs:
        - data/models/esn/${key}

  esn-synthetic-evaluate:
    foreach: ${datasets.esn_synthetic}
    do:
      cmd: python -P -m tasks esn.synthetic ${item} ${key}
      params:
        - seed
        - simulate.ar
        - esn.synthetic.units
        - esn.synthetic.first_scored
        - esn.synthetic.level
        - esn.synthetic.sweeps
        - esn.synthetic.monte_carlo
      deps:
        - data/fleets/${item}/${key}-train.parquet
        - data/searches/esn/${key}
        - data/models/esn/${key}
        - rulcore/__init__.py
        - rulcore/accuracy.py
        - rulcore/arrays.py
        - rulcore/calibration.py
        - rulcore/censoring.py
        - rulcore/cluster.py
        - rulcore/columns.py
        - rulcore/compiled.py
        - rulcore/dask_client.py
        - rulcore/dating.py
        - rulcore/errors.py
        - rulcore/evaluation.py
        - rulcore/features/bounds.py
        - rulcore/features/clusters.py
        - rulcore/features/filters.py
        - rulcore/features/gaps.py
        - rulcore/features/noise.py
        - rulcore/features/onset.py
        - rulcore/features/ranking.py
        - rulcore/features/readings.py
        - rulcore/features/regimes.py
        - rulcore/features/scores.py
        - rulcore/features/track.py
        - rulcore/features/wear.py
        - rulcore/fleet.py
        - rulcore/forecast.py
        - rulcore/io/atomic.py
        - rulcore/io/checkpoint.py
        - rulcore/io/clock.py
        - rulcore/io/doubts.py
        - rulcore/io/export.py
        - rulcore/io/fleets.py
        - rulcore/io/interpretation.py
        - rulcore/io/marks.py
        - rulcore/io/options.py
        - rulcore/io/outcomes.py
        - rulcore/io/roles
        - rulcore/io/rows.py
        - rulcore/io/store.py
        - rulcore/io/tables
        - rulcore/leaderboard.py
        - rulcore/lifetime.py
        - rulcore/metrics.py
        - rulcore/models/auto
        - rulcore/models/base.py
        - rulcore/models/boosted
        - rulcore/models/bootstrap
        - rulcore/models/calibrated.py
        - rulcore/models/esn
        - rulcore/models/gp
        - rulcore/models/needs.py
        - rulcore/models/notes.py
        - rulcore/models/particle
        - rulcore/models/parts.py
        - rulcore/models/path
        - rulcore/models/registry.py
        - rulcore/models/resnet
        - rulcore/models/scenario/bandwidths.py
        - rulcore/models/scenario/clusters.py
        - rulcore/models/scenario/course.py
        - rulcore/models/scenario/curves.py
        - rulcore/models/scenario/evidence.py
        - rulcore/models/scenario/histories.py
        - rulcore/models/scenario/indicator.py
        - rulcore/models/scenario/learning.py
        - rulcore/models/scenario/matching.py
        - rulcore/models/scenario/mode.py
        - rulcore/models/scenario/model.py
        - rulcore/models/scenario/process.py
        - rulcore/models/scenario/settings.py
        - rulcore/models/scenario/smoothing.py
        - rulcore/models/scenario/weighted.py
        - rulcore/models/threshold.py
        - rulcore/models/torch_threads.py
        - rulcore/models/weibull.py
        - rulcore/notices.py
        - rulcore/optimize
        - rulcore/parallel.py
        - rulcore/passage.py
        - rulcore/physics
        - rulcore/progress.py
        - rulcore/randomness.py
        - rulcore/report/ensembles.py
        - rulcore/report/figures.py
        - rulcore/report/residual_spread.py
        - rulcore/report/sweeps.py
        - rulcore/report/tables.py
        - rulcore/settings.py
        - rulcore/simulate/autoregressive.py
        - rulcore/simulate/runs.py
        - rulcore/validation.py
        - tasks/esn/holdout.py
        - tasks/esn/monte_carlo.py
        - tasks/esn/protocol.py
        - tasks/esn/scoring.py
        - tasks/esn/search.py
        - tasks/esn/sweeps.py
        - tasks/esn/synthetic.py
        - tasks/esn/tables.py
        - tasks/esn/variants.py
        - tasks/layout.py
        - tasks/results.py
      outs:
        - data/forecasts/esn/${key}
        - data/results/esn/${key}

  esn-leave-one-out:
    foreach: ${datasets.esn_leave_one_out}
    do:
      cmd: python -P -m tasks esn.leave_one_out ${item} ${key}
      params:
        - seed
        - esn.leave_one_out
      deps:
        - data/fleets/${item}/${key}-train.parquet
        - rulcore/__init__.py
        - rulcore/arrays.py
        - rulcore/cluster.py
        - rulcore/columns.py
        - rulcore/compiled.py
        - rulcore/dask_client.py
        - rulcore/dating.py
        - rulcore/errors.py
        - rulcore/evaluation.py
        - rulcore/features/bounds.py
        - rulcore/features/filters.py
        - rulcore/features/onset.py
        - rulcore/features/ranking.py
        - rulcore/features/regimes.py
        - rulcore/features/scores.py
        - rulcore/fleet.py
        - rulcore/forecast.py
        - rulcore/io/atomic.py
        - rulcore/io/checkpoint.py
        - rulcore/io/clock.py
        - rulcore/io/doubts.py
        - rulcore/io/export.py
        - rulcore/io/fleets.py
        - rulcore/io/interpretation.py
        - rulcore/io/marks.py
        - rulcore/io/options.py
        - rulcore/io/outcomes.py
        - rulcore/io/roles
        - rulcore/io/rows.py
        - rulcore/io/store.py
        - rulcore/io/tables
        - rulcore/lifetime.py
        - rulcore/metrics.py
        - rulcore/models/base.py
        - rulcore/models/esn
        - rulcore/models/needs.py
        - rulcore/models/notes.py
        - rulcore/notices.py
        - rulcore/optimize
        - rulcore/parallel.py
        - rulcore/progress.py
        - rulcore/randomness.py
        - rulcore/report/figures.py
        - rulcore/report/folds.py
        - rulcore/report/tables.py
        - rulcore/settings.py
        - tasks/esn/leave_one_out.py
        - tasks/esn/protocol.py
        - tasks/esn/scoring.py
        - tasks/esn/tables.py
        - tasks/esn/variants.py
        - tasks/layout.py
        - tasks/results.py
      outs:
        - data/models/esn/${key}
        - data/forecasts/esn/${key}
        - data/results/esn/${key}

  uncertainty-forecast:
    foreach: ${datasets.uncertainty}
    do:
      cmd: python -P -m tasks uncertainty.forecast ${key}
      params:
        - seed
        - simulate.blade
        - uncertainty.trials
        - uncertainty.filter
        - uncertainty.bootstrap
      deps:
        - rulcore/__init__.py
        - rulcore/arrays.py
        - rulcore/cluster.py
        - rulcore/columns.py
        - rulcore/compiled.py
        - rulcore/dask_client.py
        - rulcore/dating.py
        - rulcore/errors.py
        - rulcore/features/filters.py
        - rulcore/features/noise.py
        - rulcore/features/track.py
        - rulcore/features/wear.py
        - rulcore/fleet.py
        - rulcore/forecast.py
        - rulcore/io/atomic.py
        - rulcore/io/export.py
        - rulcore/io/store.py
        - rulcore/lifetime.py
        - rulcore/models/base.py
        - rulcore/models/bootstrap
        - rulcore/models/needs.py
        - rulcore/models/notes.py
        - rulcore/models/particle
        - rulcore/models/registry.py
        - rulcore/models/threshold.py
        - rulcore/notices.py
        - rulcore/parallel.py
        - rulcore/passage.py
        - rulcore/physics
        - rulcore/progress.py
        - rulcore/randomness.py
        - rulcore/settings.py
        - rulcore/simulate/blade.py
        - rulcore/simulate/runs.py
        - rulcore/simulate/truth.py
        - tasks/layout.py
        - tasks/uncertainty/forecast.py
        - tasks/uncertainty/variants.py
      outs:
        - data/models/uncertainty/${key}
        - data/forecasts/uncertainty/${key}

  uncertainty-evaluate:
    foreach: ${datasets.uncertainty}
    do:
      cmd: python -P -m tasks uncertainty.evaluate ${key}
      params:
        - seed
        - simulate.blade
        - uncertainty
      deps:
        - data/models/uncertainty/${key}
        - data/forecasts/uncertainty/${key}
        - rulcore/__init__.py
        - rulcore/arrays.py
        - rulcore/columns.py
        - rulcore/compiled.py
        - rulcore/dating.py
        - rulcore/errors.py
        - rulcore/evaluation.py
        - rulcore/features/clusters.py
        - rulcore/features/filters.py
        - rulcore/features/noise.py
        - rulcore/features/ranking.py
        - rulcore/features/regimes.py
        - rulcore/features/track.py
        - rulcore/features/wear.py
        - rulcore/fleet.py
        - rulcore/forecast.py
        - rulcore/io/atomic.py
        - rulcore/io/export.py
        - rulcore/io/store.py
        - rulcore/lifetime.py
        - rulcore/metrics.py
        - rulcore/models/base.py
        - rulcore/models/bootstrap
        - rulcore/models/needs.py
        - rulcore/models/notes.py
        - rulcore/models/particle
        - rulcore/models/registry.py
        - rulcore/models/scenario/bandwidths.py
        - rulcore/models/scenario/clusters.py
        - rulcore/models/scenario/course.py
        - rulcore/models/scenario/curves.py
        - rulcore/models/scenario/evidence.py
        - rulcore/models/scenario/histories.py
        - rulcore/models/scenario/indicator.py
        - rulcore/models/scenario/learning.py
        - rulcore/models/scenario/matching.py
        - rulcore/models/scenario/mode.py
        - rulcore/models/scenario/model.py
        - rulcore/models/scenario/process.py
        - rulcore/models/scenario/settings.py
        - rulcore/models/scenario/smoothing.py
        - rulcore/models/scenario/weighted.py
        - rulcore/models/threshold.py
        - rulcore/parallel.py
        - rulcore/passage.py
        - rulcore/physics
        - rulcore/progress.py
        - rulcore/randomness.py
        - rulcore/report/figures.py
        - rulcore/report/tables.py
        - rulcore/report/uncertainty.py
        - rulcore/settings.py
        - rulcore/simulate/blade.py
        - rulcore/simulate/runs.py
        - rulcore/simulate/truth.py
        - tasks/layout.py
        - tasks/results.py
        - tasks/uncertainty/evaluate.py
        - tasks/uncertainty/figures.py
        - tasks/uncertainty/outcomes.py
        - tasks/uncertainty/params.py
        - tasks/uncertainty/tables.py
        - tasks/uncertainty/variants.py
      outs:
        - data/results/uncertainty/${key}

  gp-steel:
    foreach: ${datasets.gp}
    do:
      cmd: python -P -m tasks gp.steel ${item} ${key}
      params:
        - seed
        - simulate.steel.threshold
        - gp.level
        - gp.life_percents
        - gp.iterations
        - gp.paths
        - gp.steel
      deps:
        - data/fleets/${item}/${key}-train.parquet
        - rulcore/__init__.py
        - rulcore/accuracy.py
        - rulcore/arrays.py
        - rulcore/calibration.py
        - rulcore/censoring.py
        - rulcore/cluster.py
        - rulcore/columns.py
        - rulcore/dask_client.py
        - rulcore/dating.py
        - rulcore/errors.py
        - rulcore/evaluation.py
        - rulcore/features/filters.py
        - rulcore/features/track.py
        - rulcore/features/wear.py
        - rulcore/fleet.py
        - rulcore/forecast.py
        - rulcore/io/atomic.py
        - rulcore/io/clock.py
        - rulcore/io/doubts.py
        - rulcore/io/export.py
        - rulcore/io/fleets.py
        - rulcore/io/interpretation.py
        - rulcore/io/marks.py
        - rulcore/io/options.py
        - rulcore/io/outcomes.py
        - rulcore/io/roles
        - rulcore/io/rows.py
        - rulcore/io/store.py
        - rulcore/io/tables
        - rulcore/leaderboard.py
        - rulcore/lifetime.py
        - rulcore/metrics.py
        - rulcore/models/base.py
        - rulcore/models/calibrated.py
        - rulcore/models/gp
        - rulcore/models/needs.py
        - rulcore/models/notes.py
        - rulcore/models/parts.py
        - rulcore/models/registry.py
        - rulcore/models/threshold.py
        - rulcore/models/torch_threads.py
        - rulcore/notices.py
        - rulcore/parallel.py
        - rulcore/passage.py
        - rulcore/progress.py
        - rulcore/randomness.py
        - rulcore/report/figures.py
        - rulcore/report/life_fractions.py
        - rulcore/report/paths.py
        - rulcore/report/tables.py
        - rulcore/settings.py
        - rulcore/validation.py
        - tasks/gp/figures.py
        - tasks/gp/protocol.py
        - tasks/gp/scores.py
        - tasks/gp/steel.py
        - tasks/gp/tables.py
        - tasks/gp/variants.py
        - tasks/layout.py
        - tasks/results.py
      outs:
        - data/models/gp/${key}
        - data/forecasts/gp/${key}
        - data/results/gp/${key}

  gp-filters:
    foreach: ${datasets.gp_leave_one_out}
    do:
      cmd: python -P -m tasks gp.filters ${item} ${key}
      params:
        - seed
        - gp.level
        - gp.life_percents
        - gp.iterations
        - gp.paths
        - gp.filters
      deps:
        - data/fleets/${item}/${key}-train.parquet
        - rulcore/__init__.py
        - rulcore/accuracy.py
        - rulcore/arrays.py
        - rulcore/calibration.py
        - rulcore/censoring.py
        - rulcore/cluster.py
        - rulcore/columns.py
        - rulcore/dask_client.py
        - rulcore/dating.py
        - rulcore/errors.py
        - rulcore/evaluation.py
        - rulcore/features/filters.py
        - rulcore/features/track.py
        - rulcore/features/wear.py
        - rulcore/fleet.py
        - rulcore/forecast.py
        - rulcore/io/atomic.py
        - rulcore/io/clock.py
        - rulcore/io/doubts.py
        - rulcore/io/export.py
        - rulcore/io/fleets.py
        - rulcore/io/interpretation.py
        - rulcore/io/marks.py
        - rulcore/io/options.py
        - rulcore/io/outcomes.py
        - rulcore/io/roles
        - rulcore/io/rows.py
        - rulcore/io/store.py
        - rulcore/io/tables
        - rulcore/leaderboard.py
        - rulcore/lifetime.py
        - rulcore/metrics.py
        - rulcore/models/base.py
        - rulcore/models/calibrated.py
        - rulcore/models/gp
        - rulcore/models/needs.py
        - rulcore/models/notes.py
        - rulcore/models/parts.py
        - rulcore/models/registry.py
        - rulcore/models/threshold.py
        - rulcore/models/torch_threads.py
        - rulcore/notices.py
        - rulcore/parallel.py
        - rulcore/passage.py
        - rulcore/progress.py
        - rulcore/randomness.py
        - rulcore/report/figures.py
        - rulcore/report/life_fractions.py
        - rulcore/report/paths.py
        - rulcore/report/tables.py
        - rulcore/settings.py
        - rulcore/validation.py
        - tasks/gp/figures.py
        - tasks/gp/filters.py
        - tasks/gp/params.py
        - tasks/gp/protocol.py
        - tasks/gp/scores.py
        - tasks/gp/tables.py
        - tasks/gp/variants.py
        - tasks/layout.py
        - tasks/results.py
      outs:
        - data/models/gp/${key}
        - data/forecasts/gp/${key}
        - data/results/gp/${key}

  resnet-train:
    matrix:
      dataset: ${datasets.resnet}
      variant: [point, quantile, gaussian, gaussian-wide, quantile-age]
    cmd: python -P -m tasks resnet.train ${item.dataset} ${item.variant}
    params:
      - seed
      - resnet.training
    deps:
      - data/fleets/cmapss/${item.dataset}-train.parquet
      - rulcore/__init__.py
      - rulcore/arrays.py
      - rulcore/censoring.py
      - rulcore/columns.py
      - rulcore/dating.py
      - rulcore/errors.py
      - rulcore/features/bounds.py
      - rulcore/features/filters.py
      - rulcore/features/regimes.py
      - rulcore/features/scores.py
      - rulcore/fleet.py
      - rulcore/forecast.py
      - rulcore/io/atomic.py
      - rulcore/io/checkpoint.py
      - rulcore/io/clock.py
      - rulcore/io/doubts.py
      - rulcore/io/fleets.py
      - rulcore/io/interpretation.py
      - rulcore/io/marks.py
      - rulcore/io/options.py
      - rulcore/io/outcomes.py
      - rulcore/io/roles
      - rulcore/io/rows.py
      - rulcore/io/store.py
      - rulcore/io/tables
      - rulcore/lifetime.py
      - rulcore/models/base.py
      - rulcore/models/needs.py
      - rulcore/models/notes.py
      - rulcore/models/resnet
      - rulcore/models/torch_threads.py
      - rulcore/parallel.py
      - rulcore/progress.py
      - rulcore/randomness.py
      - rulcore/settings.py
      - tasks/datasets.py
      - tasks/layout.py
      - tasks/resnet/params.py
      - tasks/resnet/train.py
    outs:
      - data/models/resnet/${item.dataset}/${item.variant}
      - data/epochs/resnet/${item.dataset}/${item.variant}

  resnet-evaluate:
    foreach: ${datasets.resnet}
    do:
      cmd: python -P -m tasks resnet.evaluate ${key}
      params:
        - resnet
      deps:
        - data/fleets/${item}/${key}-test.parquet
        - data/models/resnet/${key}
        - data/epochs/resnet/${key}
        - rulcore/__init__.py
        - rulcore/arrays.py
        - rulcore/censoring.py
        - rulcore/cluster.py
        - rulcore/columns.py
        - rulcore/compiled.py
        - rulcore/dask_client.py
        - rulcore/dating.py
        - rulcore/errors.py
        - rulcore/evaluation.py
        - rulcore/features/bounds.py
        - rulcore/features/clusters.py
        - rulcore/features/filters.py
        - rulcore/features/noise.py
        - rulcore/features/onset.py
        - rulcore/features/ranking.py
        - rulcore/features/regimes.py
        - rulcore/features/scores.py
        - rulcore/features/track.py
        - rulcore/features/wear.py
        - rulcore/fleet.py
        - rulcore/forecast.py
        - rulcore/io/atomic.py
        - rulcore/io/checkpoint.py
        - rulcore/io/clock.py
        - rulcore/io/doubts.py
        - rulcore/io/export.py
        - rulcore/io/fleets.py
        - rulcore/io/interpretation.py
        - rulcore/io/marks.py
        - rulcore/io/options.py
        - rulcore/io/outcomes.py
        - rulcore/io/roles
        - rulcore/io/rows.py
        - rulcore/io/store.py
        - rulcore/io/tables
        - rulcore/lifetime.py
        - rulcore/metrics.py
        - rulcore/models/base.py
        - rulcore/models/esn
        - rulcore/models/needs.py
        - rulcore/models/notes.py
        - rulcore/models/registry.py
        - rulcore/models/resnet
        - rulcore/models/scenario/bandwidths.py
        - rulcore/models/scenario/clusters.py
        - rulcore/models/scenario/course.py
        - rulcore/models/scenario/curves.py
        - rulcore/models/scenario/evidence.py
        - rulcore/models/scenario/histories.py
        - rulcore/models/scenario/indicator.py
        - rulcore/models/scenario/learning.py
        - rulcore/models/scenario/matching.py
        - rulcore/models/scenario/mode.py
        - rulcore/models/scenario/model.py
        - rulcore/models/scenario/process.py
        - rulcore/models/scenario/settings.py
        - rulcore/models/scenario/smoothing.py
        - rulcore/models/scenario/weighted.py
        - rulcore/models/threshold.py
        - rulcore/models/torch_threads.py
        - rulcore/notices.py
        - rulcore/optimize
        - rulcore/parallel.py
        - rulcore/passage.py
        - rulcore/progress.py
        - rulcore/randomness.py
        - rulcore/report/figures.py
        - rulcore/report/networks.py
        - rulcore/report/tables.py
        - rulcore/settings.py
        - tasks/datasets.py
        - tasks/layout.py
        - tasks/resnet/evaluate.py
        - tasks/resnet/params.py
        - tasks/resnet/tables.py
        - tasks/results.py
      outs:
        - data/forecasts/resnet/${key}
        - data/results/resnet/${key}

  scenario:
    foreach: ${datasets.scenario}
    do:
      cmd: python -P -m tasks scenario.evaluate ${item} ${key}
      params:
        - seed
        - scenario
      deps:
        - data/fleets/${item}
        - rulcore/__init__.py
        - rulcore/arrays.py
        - rulcore/cluster.py
        - rulcore/columns.py
        - rulcore/dask_client.py
        - rulcore/dating.py
        - rulcore/errors.py
        - rulcore/evaluation.py
        - rulcore/features/clusters.py
        - rulcore/features/filters.py
        - rulcore/features/noise.py
        - rulcore/features/ranking.py
        - rulcore/features/regimes.py
        - rulcore/features/track.py
        - rulcore/features/wear.py
        - rulcore/fleet.py
        - rulcore/forecast.py
        - rulcore/io/atomic.py
        - rulcore/io/clock.py
        - rulcore/io/doubts.py
        - rulcore/io/export.py
        - rulcore/io/fleets.py
        - rulcore/io/interpretation.py
        - rulcore/io/marks.py
        - rulcore/io/options.py
        - rulcore/io/outcomes.py
        - rulcore/io/roles
        - rulcore/io/rows.py
        - rulcore/io/store.py
        - rulcore/io/tables
        - rulcore/lifetime.py
        - rulcore/metrics.py
        - rulcore/models/base.py
        - rulcore/models/needs.py
        - rulcore/models/notes.py
        - rulcore/models/scenario
        - rulcore/models/threshold.py
        - rulcore/notices.py
        - rulcore/parallel.py
        - rulcore/passage.py
        - rulcore/progress.py
        - rulcore/randomness.py
        - rulcore/report/curves.py
        - rulcore/report/figures.py
        - rulcore/report/sweeps.py
        - rulcore/report/tables.py
        - rulcore/settings.py
        - tasks/layout.py
        - tasks/results.py
        - tasks/scenario
      outs:
        - data/models/scenario/${key}
        - data/results/scenario/${key}

  leaderboard:
    foreach: ${datasets.leaderboard}
    do:
      cmd: python -P -m tasks leaderboard.turbofans ${item} ${key}
      params:
        - seed
        - leaderboard.models
        - leaderboard.settings
        - leaderboard.level
        - leaderboard.turbofans
      deps:
        - data/fleets/${item}/${key}-train.parquet
        - data/fleets/${item}/${key}-test.parquet
        - rulcore/__init__.py
        - rulcore/accuracy.py
        - rulcore/arrays.py
        - rulcore/calibration.py
        - rulcore/censoring.py
        - rulcore/cluster.py
        - rulcore/columns.py
        - rulcore/compiled.py
        - rulcore/dask_client.py
        - rulcore/dating.py
        - rulcore/errors.py
        - rulcore/evaluation.py
        - rulcore/features/bounds.py
        - rulcore/features/clusters.py
        - rulcore/features/filters.py
        - rulcore/features/gaps.py
        - rulcore/features/noise.py
        - rulcore/features/onset.py
        - rulcore/features/ranking.py
        - rulcore/features/readings.py
        - rulcore/features/regimes.py
        - rulcore/features/scores.py
        - rulcore/features/track.py
        - rulcore/features/wear.py
        - rulcore/fleet.py
        - rulcore/forecast.py
        - rulcore/io/atomic.py
        - rulcore/io/checkpoint.py
        - rulcore/io/clock.py
        - rulcore/io/doubts.py
        - rulcore/io/export.py
        - rulcore/io/fleets.py
        - rulcore/io/interpretation.py
        - rulcore/io/marks.py
        - rulcore/io/options.py
        - rulcore/io/outcomes.py
        - rulcore/io/roles
        - rulcore/io/rows.py
        - rulcore/io/store.py
        - rulcore/io/tables
        - rulcore/leaderboard.py
        - rulcore/lifetime.py
        - rulcore/metrics.py
        - rulcore/models/auto
        - rulcore/models/base.py
        - rulcore/models/boosted
        - rulcore/models/bootstrap
        - rulcore/models/esn
        - rulcore/models/gp
        - rulcore/models/needs.py
        - rulcore/models/notes.py
        - rulcore/models/particle
        - rulcore/models/parts.py
        - rulcore/models/path
        - rulcore/models/registry.py
        - rulcore/models/resnet
        - rulcore/models/scenario/bandwidths.py
        - rulcore/models/scenario/clusters.py
        - rulcore/models/scenario/course.py
        - rulcore/models/scenario/curves.py
        - rulcore/models/scenario/evidence.py
        - rulcore/models/scenario/histories.py
        - rulcore/models/scenario/indicator.py
        - rulcore/models/scenario/learning.py
        - rulcore/models/scenario/matching.py
        - rulcore/models/scenario/mode.py
        - rulcore/models/scenario/model.py
        - rulcore/models/scenario/process.py
        - rulcore/models/scenario/settings.py
        - rulcore/models/scenario/smoothing.py
        - rulcore/models/scenario/weighted.py
        - rulcore/models/threshold.py
        - rulcore/models/torch_threads.py
        - rulcore/models/weibull.py
        - rulcore/notices.py
        - rulcore/optimize
        - rulcore/parallel.py
        - rulcore/passage.py
        - rulcore/physics
        - rulcore/progress.py
        - rulcore/randomness.py
        - rulcore/report/figures.py
        - rulcore/report/leaderboard.py
        - rulcore/report/tables.py
        - rulcore/settings.py
        - rulcore/validation.py
        - tasks/datasets.py
        - tasks/layout.py
        - tasks/leaderboard/entries.py
        - tasks/leaderboard/params.py
        - tasks/leaderboard/tables.py
        - tasks/leaderboard/turbofans.py
        - tasks/results.py
      outs:
        - data/models/leaderboard/${key}
        - data/forecasts/leaderboard/${key}
        - data/results/leaderboard/${key}

  leaderboard-pooled:
    foreach: ${datasets.leaderboard_pooled}
    do:
      cmd: python -P -m tasks leaderboard.pooled ${key}
      params:
        - datasets.leaderboard
        - leaderboard.models
        - leaderboard.level
        - leaderboard.turbofans
      deps:
        - data/forecasts/leaderboard
        - rulcore/__init__.py
        - rulcore/arrays.py
        - rulcore/censoring.py
        - rulcore/cluster.py
        - rulcore/columns.py
        - rulcore/compiled.py
        - rulcore/dask_client.py
        - rulcore/dating.py
        - rulcore/errors.py
        - rulcore/evaluation.py
        - rulcore/features/bounds.py
        - rulcore/features/clusters.py
        - rulcore/features/filters.py
        - rulcore/features/noise.py
        - rulcore/features/onset.py
        - rulcore/features/ranking.py
        - rulcore/features/regimes.py
        - rulcore/features/scores.py
        - rulcore/features/track.py
        - rulcore/features/wear.py
        - rulcore/fleet.py
        - rulcore/forecast.py
        - rulcore/io/atomic.py
        - rulcore/io/checkpoint.py
        - rulcore/io/export.py
        - rulcore/io/store.py
        - rulcore/leaderboard.py
        - rulcore/lifetime.py
        - rulcore/metrics.py
        - rulcore/models/base.py
        - rulcore/models/esn
        - rulcore/models/needs.py
        - rulcore/models/notes.py
        - rulcore/models/registry.py
        - rulcore/models/resnet
        - rulcore/models/scenario/bandwidths.py
        - rulcore/models/scenario/clusters.py
        - rulcore/models/scenario/course.py
        - rulcore/models/scenario/curves.py
        - rulcore/models/scenario/evidence.py
        - rulcore/models/scenario/histories.py
        - rulcore/models/scenario/indicator.py
        - rulcore/models/scenario/learning.py
        - rulcore/models/scenario/matching.py
        - rulcore/models/scenario/mode.py
        - rulcore/models/scenario/model.py
        - rulcore/models/scenario/process.py
        - rulcore/models/scenario/settings.py
        - rulcore/models/scenario/smoothing.py
        - rulcore/models/scenario/weighted.py
        - rulcore/models/threshold.py
        - rulcore/models/torch_threads.py
        - rulcore/models/weibull.py
        - rulcore/notices.py
        - rulcore/optimize
        - rulcore/parallel.py
        - rulcore/passage.py
        - rulcore/progress.py
        - rulcore/randomness.py
        - rulcore/report/figures.py
        - rulcore/report/leaderboard.py
        - rulcore/report/tables.py
        - rulcore/settings.py
        - rulcore/validation.py
        - tasks/datasets.py
        - tasks/layout.py
        - tasks/leaderboard/params.py
        - tasks/leaderboard/pooled.py
        - tasks/leaderboard/tables.py
        - tasks/results.py
      outs:
        - data/results/leaderboard/${key}

  leaderboard-measured:
    foreach: ${datasets.leaderboard_measured}
    do:
      cmd: python -P -m tasks leaderboard.measured ${item} ${key}
      params:
        - seed
        - leaderboard.models
        - leaderboard.settings
        - leaderboard.level
        - leaderboard.measured
      deps:
        - data/fleets/${item}/${key}-train.parquet
        - rulcore/__init__.py
        - rulcore/accuracy.py
        - rulcore/arrays.py
        - rulcore/calibration.py
        - rulcore/censoring.py
        - rulcore/cluster.py
        - rulcore/columns.py
        - rulcore/compiled.py
        - rulcore/dask_client.py
        - rulcore/dating.py
        - rulcore/errors.py
        - rulcore/evaluation.py
        - rulcore/features/bounds.py
        - rulcore/features/clusters.py
        - rulcore/features/filters.py
        - rulcore/features/gaps.py
        - rulcore/features/noise.py
        - rulcore/features/onset.py
        - rulcore/features/ranking.py
        - rulcore/features/readings.py
        - rulcore/features/regimes.py
        - rulcore/features/scores.py
        - rulcore/features/track.py
        - rulcore/features/wear.py
        - rulcore/fleet.py
        - rulcore/forecast.py
        - rulcore/io/atomic.py
        - rulcore/io/checkpoint.py
        - rulcore/io/clock.py
        - rulcore/io/doubts.py
        - rulcore/io/export.py
        - rulcore/io/fleets.py
        - rulcore/io/interpretation.py
        - rulcore/io/marks.py
        - rulcore/io/options.py
        - rulcore/io/outcomes.py
        - rulcore/io/roles
        - rulcore/io/rows.py
        - rulcore/io/store.py
        - rulcore/io/tables
        - rulcore/leaderboard.py
        - rulcore/lifetime.py
        - rulcore/metrics.py
        - rulcore/models/auto
        - rulcore/models/base.py
        - rulcore/models/boosted
        - rulcore/models/bootstrap
        - rulcore/models/esn
        - rulcore/models/gp
        - rulcore/models/needs.py
        - rulcore/models/notes.py
        - rulcore/models/particle
        - rulcore/models/parts.py
        - rulcore/models/path
        - rulcore/models/registry.py
        - rulcore/models/resnet
        - rulcore/models/scenario/bandwidths.py
        - rulcore/models/scenario/clusters.py
        - rulcore/models/scenario/course.py
        - rulcore/models/scenario/curves.py
        - rulcore/models/scenario/evidence.py
        - rulcore/models/scenario/histories.py
        - rulcore/models/scenario/indicator.py
        - rulcore/models/scenario/learning.py
        - rulcore/models/scenario/matching.py
        - rulcore/models/scenario/mode.py
        - rulcore/models/scenario/model.py
        - rulcore/models/scenario/process.py
        - rulcore/models/scenario/settings.py
        - rulcore/models/scenario/smoothing.py
        - rulcore/models/scenario/weighted.py
        - rulcore/models/threshold.py
        - rulcore/models/torch_threads.py
        - rulcore/models/weibull.py
        - rulcore/notices.py
        - rulcore/optimize
        - rulcore/parallel.py
        - rulcore/passage.py
        - rulcore/physics
        - rulcore/progress.py
        - rulcore/randomness.py
        - rulcore/report/figures.py
        - rulcore/report/leaderboard.py
        - rulcore/report/tables.py
        - rulcore/settings.py
        - rulcore/validation.py
        - tasks/datasets.py
        - tasks/layout.py
        - tasks/leaderboard/entries.py
        - tasks/leaderboard/measured.py
        - tasks/leaderboard/params.py
        - tasks/leaderboard/tables.py
        - tasks/results.py
      outs:
        - data/results/leaderboard/${key}

  results:
    foreach: ${datasets.studies}
    do:
      cmd: python -P -m tasks gather ${item}
      params:
        - datasets
      deps:
        - data/results/${item}
        - rulcore/errors.py
        - rulcore/io/atomic.py
        - rulcore/io/export.py
        - tasks/gather.py
        - tasks/layout.py
      metrics:
        - data/results/${item}.json:
            cache: false
      meta:
        gathers: true

  page:
    cmd: python -P -m tasks page
    params:
      - size
    deps:
      - data/results
      - rulcore/__init__.py
      - rulcore/accuracy.py
      - rulcore/arrays.py
      - rulcore/calibration.py
      - rulcore/censoring.py
      - rulcore/cluster.py
      - rulcore/columns.py
      - rulcore/compiled.py
      - rulcore/dask_client.py
      - rulcore/dating.py
      - rulcore/errors.py
      - rulcore/evaluation.py
      - rulcore/features/bounds.py
      - rulcore/features/clusters.py
      - rulcore/features/filters.py
      - rulcore/features/gaps.py
      - rulcore/features/noise.py
      - rulcore/features/onset.py
      - rulcore/features/ranking.py
      - rulcore/features/readings.py
      - rulcore/features/regimes.py
      - rulcore/features/scores.py
      - rulcore/features/track.py
      - rulcore/features/wear.py
      - rulcore/fleet.py
      - rulcore/forecast.py
      - rulcore/io/atomic.py
      - rulcore/io/checkpoint.py
      - rulcore/io/store.py
      - rulcore/leaderboard.py
      - rulcore/lifetime.py
      - rulcore/metrics.py
      - rulcore/models/auto
      - rulcore/models/base.py
      - rulcore/models/boosted
      - rulcore/models/bootstrap
      - rulcore/models/calibrated.py
      - rulcore/models/esn
      - rulcore/models/gp
      - rulcore/models/needs.py
      - rulcore/models/notes.py
      - rulcore/models/particle
      - rulcore/models/parts.py
      - rulcore/models/path
      - rulcore/models/registry.py
      - rulcore/models/resnet
      - rulcore/models/scenario/bandwidths.py
      - rulcore/models/scenario/clusters.py
      - rulcore/models/scenario/course.py
      - rulcore/models/scenario/curves.py
      - rulcore/models/scenario/evidence.py
      - rulcore/models/scenario/histories.py
      - rulcore/models/scenario/indicator.py
      - rulcore/models/scenario/learning.py
      - rulcore/models/scenario/matching.py
      - rulcore/models/scenario/mode.py
      - rulcore/models/scenario/model.py
      - rulcore/models/scenario/process.py
      - rulcore/models/scenario/settings.py
      - rulcore/models/scenario/smoothing.py
      - rulcore/models/scenario/weighted.py
      - rulcore/models/threshold.py
      - rulcore/models/torch_threads.py
      - rulcore/models/weibull.py
      - rulcore/notices.py
      - rulcore/optimize
      - rulcore/parallel.py
      - rulcore/passage.py
      - rulcore/physics
      - rulcore/progress.py
      - rulcore/randomness.py
      - rulcore/report/figures.py
      - rulcore/report/leaderboard.py
      - rulcore/report/pages/base.html
      - rulcore/report/pages/rendering.py
      - rulcore/report/pages/research.html
      - rulcore/report/pages/research.py
      - rulcore/report/pages/style.css
      - rulcore/report/tables.py
      - rulcore/settings.py
      - rulcore/validation.py
      - tasks/datasets.py
      - tasks/esn/tables.py
      - tasks/gp/tables.py
      - tasks/layout.py
      - tasks/leaderboard/params.py
      - tasks/leaderboard/tables.py
      - tasks/page.py
      - tasks/resnet/tables.py
      - tasks/scenario/tables.py
      - tasks/uncertainty/tables.py
    outs:
      - data/report.html
    meta:
      gathers: true

  # It always runs, since MLflow's store is not DVC's to track, and adds only what is missing there.
  publish:
    cmd: python -P -m tasks publish
    always_changed: true
    deps:
      - data/results
    meta:
      gathers: true
