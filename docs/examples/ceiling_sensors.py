"""How many ceiling sensors detect 75 % of all leaks within two minutes, over three seasons?

Run it in a folder made by `pfplace init --example`.
"""

import numpy as np

import pfplace

cases = [pfplace.read_case(f"cases/{season}") for season in ("cold", "mild", "warm")]
centres, volumes = cases[0].centres, cases[0].volumes  # The three share one mesh.
ceiling = np.flatnonzero(centres[:, 1] > 2.9)

tables = [
    pfplace.detection_table(case, horizon=120, limit=10e-6, release_rate=1e-6, sensors=ceiling)
    for case in cases
]
layout = pfplace.place_sensors(
    tables, target=0.75, release_weights=volumes, scenario_weights=[0.25, 0.5, 0.25]
)

print(layout)
for x, y, _ in centres[ceiling[layout.sensors]]:
    print(f"a sensor at x = {x:.2f} m, y = {y:.2f} m")
