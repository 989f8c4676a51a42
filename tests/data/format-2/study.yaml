# The synthetic room of format 1, with all that format 2 added.
scenarios: [{name: room, case: ../format-1/cases/T_wall=280}]
transport: {scheme: hybrid}
contaminant: {gas: CO2, decay: 0.01}
hvac: [{return: outlet, supply: inlet, recirculated: 50 %, filter: 20 %}]
releases: {points: leaks.csv, sizes: [1 mg/s, 4 mg/s]}
detection: {horizon: 8, limit: 1 ppm, response_time: 2}
placement: {count: 3, objective: {redundancy: 2}}
simulate:
  interval: 4
  sources: {position: [1, 1, 0.5], rate: 1 mL/s}
