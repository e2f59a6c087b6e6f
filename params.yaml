# Every setting of the pipeline. An unknown key is an error.
# `rul models NAME` says what a model's keys mean.

size: quick  # a label; `rul run --full` applies params.full.yaml on top of this file
seed: 0

# Under each protocol, `data set: its source`. To need no download, keep only what is `simulated`.
# For the ESN paper's own engines, add phm08 to `download` and `PHM08: phm08` to `esn`.
datasets:
  studies: [esn, uncertainty, gp, resnet, scenario, leaderboard]
  download: [cmapss, filter-phme20, milling-nasa]
  esn: {FD002: cmapss, fleet: simulated}
  esn_synthetic: {ar: simulated}
  esn_leave_one_out: {milling: milling-nasa}
  uncertainty: {blade: simulated}
  gp: {steel-low: simulated, steel-high: simulated}
  gp_leave_one_out: {filters: filter-phme20}
  resnet: {FD001: cmapss, FD003: cmapss}
  scenario: {FD001-s2: cmapss, FD001-s7: cmapss, FD001-s13: cmapss, FD001-s21: cmapss,
             FD002-s2: cmapss, FD002-s7: cmapss, FD002-s13: cmapss, FD002-s21: cmapss}
  leaderboard: {FD001: cmapss, FD002: cmapss, FD003: cmapss, FD004: cmapss}
  leaderboard_pooled: {pooled: cmapss}
  leaderboard_measured: {milling: milling-nasa, filters-phme: filter-phme20}

# docs/simulators.md lists further keys.
simulate:
  units: {fleet: 218, ar: 250, steel-low: 200, steel-high: 200}
  fleet:
    sensors: 12
    regimes: 4
    mean_life: 200
    life_spread: 0.2
    noise: 0.15
    design: 0
  ar:
    noise: 0.2
    start: 0.5
    threshold: 50
  steel:
    noise: 0.0002
    threshold: 0.02
  blade:
    a_spread: 0.05
    n_spread: 0.002
    fluctuation_shape: 10
    fluctuation_scale: 2
    noise: 0.02
    threshold: 1.5

esn:  # the turbofans and the multi-sensor fleet
  units:
    train: 60
    tune: 50
    holdout: 108
  level: 0.9
  inputs:
    signals: 6
    smoothing: 5
    onset: true
    onset_baseline: 30
    onset_window: 10
    onset_z: 3
    onset_run: 3
    own_baseline: null
  readout:
    ridge: 0.00001
    teacher_noise: 1
  search:
    population: 40
    generations: 10
    amplification: 0.75
    crossover: 0.5
    ranges:
      size: [20, 200]
      spectral_radius: [0.1, 0.99]
      connectivity: [0.02, 0.5]
      input_scaling: [0.01, 2]
      input_shift: [-1, 1]
      output_scaling: [0.01, 2]
      output_shift: [-1, 1]
      output_feedback: [0.001, 1]
  ensemble:
    members: 20
    bag: 5
    neighbours: 30
    window: null
  variance:
    fit_share: 0.6
    ann_window: 20
    ann_neurons: 10
    search:
      population: 16
      generations: 5
      amplification: 0.75
      crossover: 0.5
  calibration_folds: 2
  auto: {models: [path, boosted], folds: 2}  # the full size has its defaults
  synthetic:  # the autoregressive fleet
    units:
      train: 60
      tune: 50
      holdout: 140
    first_scored: 10  # reading
    level: 0.9
    inputs:
      smoothing: 1
      onset: false
    readout:
      ridge: 0.00001
      teacher_noise: 1
    search:
      population: 40
      generations: 5
    ensemble:
      members: 25
      bag: 5
      neighbours: 3
    variance:
      ann_window: 10
      search:
        population: 16
        generations: 5
    sweeps:
      windows: [1, 5, 20]
      ann_windows: [1, 5, 10, 20]
    monte_carlo:
      times: [20, 25, 30, 35, 40, 45, 50]
      futures: 1000
  leave_one_out:  # the milling cutters
    threshold: 0.45  # mm of flank wear
    tune_share: 0.45
    level: 0.9
    inputs:
      smoothing: 1
      onset: false
    readout:
      ridge: 0.003
      teacher_noise: 1
    search:
      population: 20
      generations: 4
      ranges:
        size: [5, 50]
    ensemble:
      members: 10
      bag: 5
      neighbours: 3

# The blades are those of `simulate.blade`.
uncertainty:
  trials:
    replicates: 30  # each trains its own models
    blades: 1  # at each strain, in each replicate and scenario
    strains: [0.2, 0.4, 0.6, 0.8, 1.0, 1.2, 1.4]
  filter:
    particles: 300
    resample_every: 5
  bootstrap:
    members: 25
    training_blades: 10
    validation_blades: 3
    fewest_readings: 30
    validation_share: 0.25  # of a blade's own readings
  truth_paths: 1000
  level: 0.9

gp:
  level: 0.9
  life_percents: [30, 60, 80, 95]
  iterations: 60
  paths: 200
  steel:
    training_sets: 2
    training_units: 10
    test_units: 40
  filters:
    held_out: 3  # of the 32, each in turn
    threshold: 0.00006  # pressure drop over flow squared
    window: 8  # seconds of readings in one median

resnet:
  training:
    rul_cap: 125
    inputs:  # as published
      window: 30
      pad: false
      age: false
      align: false
      least_std: 0.001
    schedules:
      quick: {epochs: 4, windows: 4000, batch: 64}
      short: {epochs: 24, batch: 256}
      short-wide: {epochs: 36, batch: 256, drops: [0.667, 0.889]}
      paper: {epochs: 80, batch: 256}
      paper-wide: {epochs: 180, batch: 256, drops: [0.667, 0.889]}
    schedule: quick
    schedule_of: {}  # exceptions, such as `FD001-gaussian: paper`
    last_epochs: 1  # each is scored, and the scores are averaged
  level: 0.8
  shown_engine: 24

scenario:
  splits: 1
  train_share: 0.7
  # The paper's Table III. Those of FD002 apply to what the regression on the operating conditions
  # leaves; the paper prints them without a sign, and sensors 7 and 21 fall. With none, an engine
  # fails at its last cycle.
  thresholds: {FD001-s2: 643.0, FD001-s7: 552.8, FD001-s13: 2388.125, FD001-s21: 23.28,
               FD002-s2: 0.125, FD002-s7: -0.125, FD002-s13: 0.1, FD002-s21: -0.025}
  truth_bandwidth: 12  # cycles
  scenarios: 1000
  sweep: [10, 100]  # further numbers of scenarios
  explained: 0.999
  window: 30  # of the linear autoregression
  level: 0.9

leaderboard:
  models: [auto, path, boosted, weibull]
  settings:  # by model; the full size has auto's defaults
    auto: {models: [path, boosted], folds: 2, budget: 1}
  level: 0.9
  turbofans:
    rul_cap: 125
  measured:
    folds: 3
    thresholds:  # on each fleet's first signal
      cracks: 49.8  # mm
      lasers: 10  # per cent more current
      batteries: 1.4  # Ah
      milling: 0.45  # mm of flank wear
      filters-phme: 20  # psi
      filters-hse: 600  # Pa
