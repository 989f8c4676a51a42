# The office of office.yaml, with no sensor in the occupied zone.
output: ../out/office-outside

uncertainty:
  variables:
    T_wall:
      quantiles: {0: 255 K, 0.1: 267.3 K, 0.3: 276.4 K, 0.5: 285.3 K, 0.7: 297.2 K, 0.9: 302.9 K, 1: 307.5 K}
  derived:
    T_inlet: {from: T_wall, by: cdf, step: {at: [0.5], values: [300 K, 294 K]}}
  template: ../sample_cases/templates/office
  cases: ../out/office-cases
  set:
    - {file: 0/T, patch: rightWall, to: T_wall}
    - {file: 0/T, patch: inlet, to: T_inlet}
    - {file: 0/T, entry: internalField, to: T_inlet}
    - {file: constant/transportProperties, entry: TRef, to: T_inlet}

solve:
  prepare:
    - blockMesh
    - topoSet
    - subsetMesh air -patch furniture -overwrite
    - topoSet -dict system/openings
    - createPatch -overwrite

detection: {horizon: 60 s, limit: 1 ppm, release_rate: 1 mL/s}

zones:
  occupied: {box: {min: [0.6, 0.6, 0], max: [7.8, 4.44, 1.8]}}

placement: {count: 4, exclude: [occupied]}
