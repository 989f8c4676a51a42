# A synthetic room of 24 cells.
uncertainty:
  variables:
    T_wall: {quantiles: {0: 280, 1: 300}, cdf: [0, 1]}
  cases: cases
transport: {time_step: 2}
detection: {horizon: 8, limit: 0.5 ppm, release_rate: 1 mL/s}
zones:
  low: {height: {max: 1}}
placement: {count: 2, spacing: 0.6, per_zone: {low: {min: 1}}}
simulate:
  interval: 4
  sources: {position: [1, 1, 0.5], rate: 1 mL/s}
  probes: {door: [2.8, 0.2, 0.5]}
