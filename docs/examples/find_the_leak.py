"""Four sensors give their readings five minutes into a leak. Where is it, and how large?

The readings are synthetic. Run it in a folder made by `pfplace init --example`.
"""

import numpy as np

import pfplace

SECONDS = 300
case = pfplace.read_case("cases/mild")
sensors = case.cell_at([[1, 0.5, 0.05], [3, 2.8, 0.05], [6, 1.5, 0.05], [8.8, 0.3, 0.05]])

source = np.zeros(len(case.volumes))
source[case.cell_at([5.03, 0.66, 0.05])] = 2e-6  # 2 mL/s
readings = pfplace.propagate(case, 0, duration=SECONDS, source=source)[sensors]

# What each sensor would read for a leak of 1 m³/s in each cell: (cells, sensors).
response = SECONDS * pfplace.tracking_columns(case, sensors, horizon=SECONDS)
response /= case.volumes[sensors]
rates = response @ readings / (response**2).sum(axis=1)
best = np.linalg.norm(rates[:, None] * response - readings, axis=1).argmin()

x, y, _ = case.centres[best]
print(f"a leak of {rates[best] * 1e6:.2f} mL/s at x = {x:.2f} m, y = {y:.2f} m")
