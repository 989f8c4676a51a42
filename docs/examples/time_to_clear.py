"""How long after a spill is the air fit to breathe again, in each season?

Run it in a folder made by `pfplace init --example`.
"""

import numpy as np

import pfplace

SPILL = 1e-3  # one litre of gas, in m³
SAFE = 50e-6  # 50 ppm
STEP = 10  # seconds

for season in ("cold", "mild", "warm"):
    case = pfplace.read_case(f"cases/{season}")
    cell = case.cell_at([4.5, 0.2, 0.05])
    concentration = np.zeros(len(case.volumes))
    concentration[cell] = SPILL / case.volumes[cell]

    seconds = 0
    while concentration.max() > SAFE:
        concentration = pfplace.propagate(case, concentration, duration=STEP)
        seconds += STEP
    print(f"{season}: under 50 ppm everywhere after {seconds} s")
