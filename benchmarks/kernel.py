"""The kernel alone, on one core: its speed a column, what each technique gains, and hard inputs.

python -m benchmarks.kernel [--office FOLDER_OR_ARCHIVE]
"""

import argparse
import re
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from unittest import mock

import numpy as np
from numba import njit
from scipy import sparse

from benchmarks import harness
from benchmarks.harness import ANNEX, SCRATCH
from pfplace.assembly.scenarios import ScenarioModel
from pfplace.series import kernels, polynomial
from pfplace.series.kernels import LANES, Rows, sum_polynomial
from pfplace.series.polynomial import PolynomialSeries, band, polynomial_series
from pfplace.simd import aligned_zeros, width_of
from pfplace.tracking.legs import LegKey
from pfplace.tracking.outputs import BITS
from pfplace.tracking.problem import TrackingProblem
from pfplace.tracking.response import TimeMean
from pfplace.tracking.screening import draw_releases
from pfplace.tracking.tracker import build_tracker
from pfplace.tracking.workers import one_blas_thread


def least_time(work: Callable[[], object], repeats: int = 3) -> float:
    timings = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        timings.append(time.perf_counter() - start)
    return min(timings)


def a_block(model: ScenarioModel) -> np.ndarray:
    """Neighbours among 512 sampled states, as screening takes them."""
    return draw_releases(model.weights, model.room.centres, 512, np.random.default_rng(0))[
        128 : 128 + LANES
    ]


def per_column(label: str, problem: TrackingProblem, states: np.ndarray, count: int) -> float:
    """Seconds a column, with the planning shared among `count` of them."""
    start = time.perf_counter()
    tracker = build_tracker(problem, count, BITS)
    planning = time.perf_counter() - start
    block = least_time(lambda: tracker.entries(states), 2) / LANES
    print(
        f"  {label}: {1e3 * block:.2f} ms a column, {planning:.1f} s to plan; {tracker.description}"
    )
    return block + planning / count


def routes(model: ScenarioModel, count: int) -> None:
    problem, states = model.problem, a_block(model)
    build_tracker(problem, count, BITS).entries(states)
    plain, baseline = (
        per_column("as it is", problem, states, count),
        harness.baseline_column_seconds(model),
    )
    print(f"    with planning, {baseline / plain:.0f} times the baseline's {1e3 * baseline:.0f} ms")

    for label, horizon in (("one hour", 3600), ("one day", 86400)):
        longer = replace(problem, response=TimeMean(horizon))
        print(f"    {per_column(label, longer, states, count) / plain:.1f} times as long")
    for share in (0.001, 0.1):
        shrink = np.where(np.random.default_rng(0).random(len(problem.volumes)) < share, 1e-3, 1)
        stiff = replace(
            problem,
            generators=(sparse.csr_array(sparse.diags_array(1 / shrink) @ problem.generators[0]),),
            volumes=problem.volumes * shrink,
            dilution=problem.dilution * shrink,
        )
        label = f"{share:.1%} of the cells 1,000 times smaller"
        print(f"    {per_column(label, stiff, states, count) / plain:.1f} times as long")


def techniques(model: ScenarioModel) -> None:
    problem, states = model.problem, a_block(model)
    tuned = build_tracker(problem, 512, BITS).whole.legs[LegKey(0, 1.0)].series
    assert isinstance(tuned, PolynomialSeries)

    def seconds(series: PolynomialSeries) -> float:
        source = np.zeros((len(series.order), LANES), series.dtype)
        source[states, np.arange(LANES)] = problem.scale[states]
        return least_time(lambda: series.apply(source.copy()))

    banded = band(problem.generators[0])
    poisson = polynomial_series(
        banded, problem.response, rate=banded.rates.max(), roundness=1, tail=1e-9, dtype=np.float32
    )
    plain = replace(tuned, cutoff=-1.0, depth=1)
    matrix = sparse.csr_array((tuned.matrix.values, tuned.matrix.columns, tuned.matrix.starts))
    mixed = np.random.default_rng(0).permutation(len(tuned.order))
    shuffled = Rows.of(matrix[mixed][:, mixed], np.float32)
    best, unblocked = seconds(tuned), seconds(plain)
    everywhere = seconds(replace(tuned, cutoff=-1.0))
    print(f"  the Chebyshev series gains {seconds(poisson) / best:.2f} times")
    print(f"  skipping ahead of the front gains {everywhere / best:.2f} times")
    print(f"  {tuned.depth} steps a pass gain {unblocked / everywhere:.2f} times")
    disorder = seconds(replace(plain, matrix=shuffled, order=tuned.order[mixed]))
    print(f"  the banded order gains {disorder / unblocked:.2f} times over a random one")

    # A step reads two blocks and the matrix, and writes one block.
    traffic = len(tuned.coefficients) * (3 * 4 * LANES * len(tuned.order) + 8 * matrix.nnz)
    first, second = np.ones((2, 1 << 26), np.float32)
    memory = 3 * first.nbytes / least_time(lambda: np.add(first, second, out=first))
    print(
        f"  it moves {traffic / everywhere / 1e9:.0f} GB/s, or {traffic / unblocked / 1e9:.0f} "
        f"with one step a pass; one core streams {memory / 1e9:.0f} GB/s from memory"
    )
    with (
        mock.patch.object(kernels, "FLOOR", 0.0),
        mock.patch.object(polynomial, "sum_polynomial", njit(sum_polynomial.py_func)),
    ):
        print(f"  keeping clear of denormals gains {seconds(tuned) / best:.2f} times")
    vector_instructions(tuned)


def vector_instructions(series: PolynomialSeries) -> None:
    """Cached code cannot be inspected, so the kernel is compiled afresh."""
    fresh, shape = njit(sum_polynomial.py_func), (len(series.order), LANES)
    layout = series.matrix, series.order, series.tile_links, series.lag, 1, series.coefficients[:1]
    fresh(
        *layout, 0.0, np.zeros(shape, "f4"), 0.0, aligned_zeros((2, *shape), "f4"), width_of(LANES)
    )
    code = fresh.inspect_asm(fresh.signatures[0])
    packed = re.findall(r"vfn?madd\d+ps.*%([xyz]mm)|fmla\s+(v)", code)
    scalar = re.findall(r"vfn?madd\d+ss|fmadd\s+s", code)
    registers = ", ".join(sorted({"".join(found) for found in packed}))
    print(f"  {len(packed)} vector multiply-adds ({registers}) and {len(scalar)} scalar ones")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--office", type=Path, help="solved offices; else OpenFOAM solves ours")
    office = harness.office_study(parser.parse_args().office)
    with one_blas_thread():
        print("2D room, median scenario, planned for all its columns")
        model = harness.models_of(ANNEX, SCRATCH / "annex20")[3]
        routes(model, len(model.room.volumes))
        print("Office, median scenario, planned for 512 columns")
        model = harness.models_of(office, SCRATCH / "office")[3]
        techniques(model)
        routes(model, 512)


if __name__ == "__main__":
    main()
