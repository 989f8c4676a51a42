# Refrigerant leaks in a synthetic plant room. docs/examples.md explains this study.
project: {name: Synthetic plant room}
output: ../out/plant-leaks
scenarios:
  - {case: ../sample_cases/plant/normal, weight: 0.6}
  - {case: ../sample_cases/plant/purge, weight: 0.1}
  - {case: ../sample_cases/plant/door_shut, weight: 0.3}
up: z
contaminant: {gas: R32}
releases:
  points: ../sample_cases/plant/leaks.csv
  sizes: [{rate: 0.5 g/s, weight: 6}, {rate: 2 g/s, weight: 3}, {rate: 8 g/s, weight: 1}]
detection: {horizon: 5 min, limit: 1000 ppm, response_time: 30 s}
placement:
  count: 6
  objective: {redundancy: 2}
  spacing: 1 m
  mount: {patches: [wall_*, partition*], surface: wall, height: {min: 0.3, max: 2.2}}
