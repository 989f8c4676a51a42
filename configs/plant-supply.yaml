# The plant room with an uncertain supply of air, solved from its template. It needs OpenFOAM.
output: ../out/plant-supply
uncertainty:
  variables:
    supply: {choices: [{value: 0.16 m^3/s, weight: 9}, {value: 0.45 m^3/s, weight: 1}]}
  template: ../sample_cases/templates/plant
  set:
    - {file: 0/U, patch: supply_plant, entry: volumetricFlowRate, to: supply}
solve:
  prepare: [blockMesh, snappyHexMesh -overwrite, topoSet, createPatch -overwrite]
up: z
contaminant: {gas: R32}
releases: {points: ../sample_cases/plant/leaks.csv}
detection: {horizon: 5 min, limit: 1000 ppm, release_rate: 2 g/s}
placement:
  count: 3
  mount: {patches: [wall_*, partition*], surface: wall, height: {min: 0.3, max: 2.2}}
