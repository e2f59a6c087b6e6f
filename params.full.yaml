# What `rul run --full` changes in params.yaml.

size: full

esn:
  search:
    population: 200
    generations: 50
  ensemble:
    members: 50
  variance:
    search:
      population: 40
      generations: 20
