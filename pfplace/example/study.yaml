# Run with: pfplace run study.yaml
#
# A 9 m by 3 m ventilated room in 2D (IEA Annex 20), solved with OpenFOAM for a right-hand wall at
# 275, 290 and 305 K. Its 1,260 cells keep the example quick, and are too few to design with.
output: out

scenarios:
  - {case: cases/cold, weight: 0.25}
  - {case: cases/mild, weight: 0.5}
  - {case: cases/warm, weight: 0.25}

detection:
  horizon: 60 s         # a release must be detected within this time
  limit: 10 ppm         # from the sensor's data sheet
  release_rate: 1 mL/s  # the leak to detect

zones:
  occupied: {ashrae55: {outside: [rightWall]}}

placement:
  count: 3  # or target_coverage: 90 %
  # watch: [occupied]                     # only releases here count
  # exclude: [occupied]                   # no sensor goes here
  # mount: {patches: [walls, rightWall]}  # sensors only on these surfaces
  # objective: worst                      # or coverage, cvar, time
