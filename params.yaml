# Every setting of the pipeline. An unknown key is an error.
# `rul models esn` says what each key under `esn` means.

size: quick  # a label; `rul run --full` applies params.full.yaml on top of this file
seed: 0

# To need no download, write `download: []` and delete the FD002 line.
# For the paper's own engines, add phm08 to `download` and `PHM08: phm08` to `esn`.
datasets:
  download: [cmapss]
  esn:  # data set: its source
    FD002: cmapss
    fleet: simulated

simulate:
  units: 218
  fleet:
    sensors: 12
    regimes: 4
    mean_life: 200
    life_spread: 0.2
    noise: 0.15
    design: 0

esn:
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
