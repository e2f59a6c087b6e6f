size: quick
seed: 0
datasets:
  download: [cmapss]
  esn:
    FD002: cmapss
    fleet: simulated
