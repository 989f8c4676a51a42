output: ../out/annex20
scenarios:
  - {case: ../sample_cases/annex20/T_wall=255, weight: 0.05}
  - {case: ../sample_cases/annex20/T_wall=267.3, weight: 0.15}
  - {case: ../sample_cases/annex20/T_wall=276.4, weight: 0.2}
  - {case: ../sample_cases/annex20/T_wall=285.3, weight: 0.2}
  - {case: ../sample_cases/annex20/T_wall=297.2, weight: 0.2}
  - {case: ../sample_cases/annex20/T_wall=302.9, weight: 0.15}
  - {case: ../sample_cases/annex20/T_wall=307.5, weight: 0.05}
detection: {horizon: 60 s, threshold: 1e-4}
placement: {count: 4}
