"""Our figures for the paper's tables, from the solved sample cases. Needs no OpenFOAM.

python benchmarks/paper.py
"""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np

from pfplace.uncertainty.families import named
from pfplace.uncertainty.rules import PAPER_LEVELS, hat_rule

ROOT = Path(__file__).parents[1]
MEAN, STD = 0.5, 0.05
DIFFUSION = {"with turbulent diffusion": "0.7", "without": "null"}


def pfplace(command: str, schmidt: str, *settings: str) -> dict:
    arguments = [command, ROOT / "configs" / "annex20.yaml", "--json"]
    arguments += ["--output", ROOT / "out" / f"paper-schmidt-{schmidt}"]
    for setting in (f"transport.turbulent_schmidt={schmidt}", *settings):
        arguments += ["--set", setting]
    return json.loads(subprocess.check_output([sys.executable, "-m", "pfplace", *arguments]))


def appendix() -> None:
    rule = hat_rule(named("normal", mean=MEAN, std=STD), PAPER_LEVELS)
    x = rule.points[:, 0]
    for name, values, exact in (
        ("ξ", x, MEAN),
        ("ξ²", x**2, MEAN**2 + STD**2),
        ("exp ξ", np.exp(x), np.exp(MEAN + STD**2 / 2)),
    ):
        print(f"E[{name}] = {rule.weights @ values:.5f}, exactly {exact:.5f}")


def main() -> None:
    appendix()
    for label, schmidt in DIFFUSION.items():
        for row in pfplace("converge", schmidt)["sets"][:-1]:
            print(f"Table 1, {label}, {row['count']} points: {row['error']:.4f}")
        for method in ("greedy", "auto"):
            coverage = pfplace("run", schmidt, f"placement.method={method}")["expected_coverage"]
            print(f"Coverage by four sensors, {label}, {method}: {coverage:.2%}")


if __name__ == "__main__":
    main()
