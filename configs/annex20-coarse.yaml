# From a data file and a template to a report in one command, on a mesh of 540 cells.
# It needs OpenFOAM. The data are synthetic, and the mesh is too coarse to trust.
output: ../out/annex20-coarse

uncertainty:
  variables:
    T_wall:
      data: {file: ../sample_cases/data/synthetic-wall.csv, column: Wall temperature, hours: 6-18}
      cdf: [0, 0.5, 1]
  derived:
    T_inlet: {from: T_wall, table: {0 degC: 27 degC, 25 degC: 21 degC}}
  template: ../sample_cases/templates/annex20
  set:
    - {file: 0/T, patch: rightWall, to: T_wall}
    - {file: 0/T, patch: inlet, to: T_inlet}
    - {file: 0/T, entry: internalField, to: T_inlet}
    - {file: constant/transportProperties, entry: TRef, to: T_inlet}
    - {file: system/blockMeshDict, entry: columns, to: 36}
    - {file: system/blockMeshDict, entry: outletRows, to: 3}
    - {file: system/blockMeshDict, entry: middleRows, to: 10}
    - {file: system/blockMeshDict, entry: inletRows, to: 2}
    - {file: system/controlDict, entry: endTime, to: 1000}

detection: {horizon: 60 s, limit: 10 ppm, release_rate: 1 mL/s}

placement: {count: 3}
