# The synthetic room of format 1, with all that trust.h5 holds, and with CO2 to monitor.
# out/monitoring is that of: monitor --no-report --set placement.objective=coverage --set placement.count=1
scenarios: [{name: room, case: case}]
holdout: {scenarios: [{name: unseen, case: ../format-1/cases/T_wall=300}]}
sensitivity: [schmidt]
contaminant: {gas: CO2}
detection: {horizon: 8, limit: 0.5 ppm, release_rate: 1 mL/s}
zones:
  low: {height: {max: 1}}
placement: {count: 3, objective: {redundancy: 2}}
monitoring:
  sources: {zone: low, count: 2, rate: 5 mL/s}
  target: low
