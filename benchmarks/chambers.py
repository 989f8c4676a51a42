"""pfplace's operator against measurements in two test rooms. Needs no OpenFOAM.

PFPLACE_PUBLIC_DATA=FOLDER python -m benchmarks.chambers CASES

CASES holds the solved cases `chen` and `bartak`, and FOLDER holds measured/chen2006 and
measured/bartak2001. docs/validation.md says where the measurements come from.
"""

import argparse
import os
from pathlib import Path

import numpy as np
from scipy.interpolate import RegularGridInterpolator
from scipy.sparse.linalg import LinearOperator, gmres, spilu

from pfplace.assembly.room import build_room, read_grid, select
from pfplace.geometry.cells import sum_by
from pfplace.study.contaminant import Contaminant, Particle
from pfplace.study.transport import Transport
from pfplace.transport.room import Room

TARGET = 0.10
SCHEMES = ("upwind", "hybrid")
CHEN_PARTICLE = Particle(diameter=10e-6, density=1400)


def room_of(case: Path, transport: Transport, particle: Particle | None = None) -> Room:
    selection = select(case, None, None, transport, contaminant=Contaminant(particle=particle))
    return build_room(selection, read_grid(selection))[0]


def steady_concentration(room: Room, source: np.ndarray) -> np.ndarray:
    """Solves m·G + source = 0."""
    matrix = -room.operators[0].generator().T.tocsc()
    factors = spilu(matrix, drop_tol=1e-2, permc_spec="NATURAL", diag_pivot_thresh=0)
    guess = LinearOperator(matrix.shape, factors.solve)
    mass, failed = gmres(matrix, source, rtol=1e-8, restart=60, maxiter=50, M=guess)
    if failed:
        raise RuntimeError("the steady state did not converge")
    return mass / room.volumes


def at_points(room: Room, field: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Linear between the centres of a mesh whose cells stand in rows."""
    axes, places = zip(
        *(np.unique(along.round(6), return_inverse=True) for along in room.centres.T), strict=True
    )
    grid = np.full([len(axis) for axis in axes], np.nan)
    grid[places] = field
    return RegularGridInterpolator(axes, grid)(points)


def poles(files: dict[float, Path], y: float, **options) -> tuple[np.ndarray, np.ndarray]:
    """The points and their values, from a file of value and height for each x."""
    rows = np.array(
        [
            (x, y, z, value)
            for x, path in files.items()
            for value, z in np.loadtxt(path, usecols=(0, 1), **options)
        ]
    )
    return rows[:, :3], rows[:, 3]


def chen(
    cases: Path, data: Path, transport: Transport, particle: Particle | None = CHEN_PARTICLE
) -> float:
    """The RMS error of the particles' concentration, as a share of the inlet's."""
    files = {x / 10: data / f"chen2006/data_c_x_0d{x}.csv" for x in (2, 4, 6)}
    points, measured = poles(files, 0.2, delimiter=",")
    room = room_of(cases / "chen", transport, particle)
    cells = room.mesh.owner[len(room.mesh.neighbour) :]
    inflow = sum_by(cells, (-room.boundary_flow).clip(0), len(room.volumes))
    return rms(at_points(room, steady_concentration(room, inflow), points) - measured)


def bartak_ages(data: Path) -> tuple[np.ndarray, np.ndarray]:
    files = {x: data / f"bartak2001/measurement_Pos{n}" for n, x in ((1, 1.13), (2, 3.2))}
    return poles(files, 1.8)


def bartak(cases: Path, data: Path, transport: Transport) -> float:
    """The RMS error of the local mean age of air, as a share of V/Q."""
    points, measured = bartak_ages(data)
    room = room_of(cases / "bartak", transport)
    nominal = room.volumes.sum() / room.boundary_flow.clip(0).sum()
    age = steady_concentration(room, room.volumes) / nominal
    return rms(at_points(room, age, points) - measured)


def rms(errors: np.ndarray) -> float:
    return float(np.sqrt(np.mean(errors**2)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", type=Path)
    cases, data = parser.parse_args().cases, Path(os.environ["PFPLACE_PUBLIC_DATA"]) / "measured"
    for name, measure, repair in (
        ("Chen, particles", chen, "auto"),
        ("Bartak, age of air", bartak, "auto"),
        ("Bartak, age of air on the unrepaired flux", bartak, "never"),
    ):
        for scheme in SCHEMES:
            error = measure(cases, data, Transport(scheme=scheme, repair_flux=repair))
            verdict = "within" if error <= TARGET else "ABOVE"
            print(f"{name}, {scheme}: {error:.3f} RMS, {verdict} the target of {TARGET:.2f}")
    print(f"Chen, without settling: {chen(cases, data, Transport(), None):.3f} RMS")
    print(f"Bartak, a well-mixed room: {rms(bartak_ages(data)[1] - 1):.3f} RMS")


if __name__ == "__main__":
    main()
