# The IEA Annex 20 room (2D) with the uncertain wall of the paper's Table 2.
# Its cases are solved already, so this study needs no OpenFOAM.
output: ../out/annex20

uncertainty:
  variables:
    T_wall:
      quantiles: {0: 255 K, 0.1: 267.3 K, 0.3: 276.4 K, 0.5: 285.3 K, 0.7: 297.2 K, 0.9: 302.9 K, 1: 307.5 K}
      cdf: [0, 0.1, 0.3, 0.5, 0.7, 0.9, 1]
  derived:
    # Warm air up to the median, and cool air above it.
    T_inlet: {from: T_wall, by: cdf, step: {at: [0.5], values: [300 K, 294 K]}}
    # The regression values rest on a median case that ran for longer than the others.
    iterations: {from: T_wall, by: cdf, step: {at: [0.49, 0.5], values: [4000, 6000, 4000]}}
  template: ../sample_cases/templates/annex20
  cases: ../sample_cases/annex20
  set:
    - {file: 0/T, patch: rightWall, to: T_wall}
    - {file: 0/T, patch: inlet, to: T_inlet}
    - {file: 0/T, entry: internalField, to: T_inlet}
    - {file: constant/transportProperties, entry: TRef, to: T_inlet}
    - {file: system/controlDict, entry: endTime, to: iterations}

detection: {horizon: 60 s, threshold: 1e-4}

placement: {count: 4}
