"""The inspect stage: what is read from one case."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from pfplace.assembly.room import build_room, read_grid, select
from pfplace.foam.case import CaseFiles
from pfplace.study.scenarios import CaseTime, Fields
from pfplace.study.transport import Transport
from pfplace.transport.balance import Balance
from pfplace.transport.room import Room


@dataclass(frozen=True, eq=False)
class Inspection:
    files: CaseFiles
    room: Room
    balance: Balance

    def summary(self) -> dict[str, Any]:
        """Plain values in SI units, as `inspect --json` prints them."""
        room, mesh, store = self.room, self.room.mesh, self.files.store
        instant = self.files.instants[-1]
        flow = np.concatenate([np.zeros(len(mesh.neighbour)), room.boundary_flow])
        entering, leaving = np.maximum(-flow, 0), np.maximum(flow, 0)
        volume = float(mesh.volumes.sum())
        made, taken = room.inner_flows()
        inflow = float(entering.sum()) + made
        saved = (path for path in store.folder(instant.time).iterdir() if path.is_file())
        return {
            "cells": len(mesh.volumes),
            "volume": volume,
            "time": float(instant.time),
            "inflow": inflow,
            "outflow": float(leaving.sum()) + taken,
            "sources": {"inflow": made, "outflow": taken},
            "air_changes_per_hour": 3600 * inflow / volume,
            "imbalance": self.balance.worst,
            "mean_imbalance": self.balance.mean,
            "repaired": self.balance.repaired,
            "region": store.region or None,
            "bounds": {
                "min": mesh.points.min(axis=0).tolist(),
                "max": mesh.points.max(axis=0).tolist(),
            },
            "states": len(room.volumes),
            "time_step": min(operator.time_step for operator in room.operators),
            "patches": [
                {
                    "name": patch.name,
                    "type": patch.kind,
                    "faces": patch.size,
                    "area": float(np.linalg.norm(mesh.face_areas[patch.faces], axis=1).sum()),
                    "inflow": float(entering[patch.faces].sum()),
                    "outflow": float(leaving[patch.faces].sum()),
                }
                for patch in mesh.patches
            ],
            "cell_zones": list(mesh.cell_zones),
            "fields": sorted(path.name.removesuffix(".gz") for path in saved),
            "fields_read": [
                name if "Mean" not in file else file
                for name, file in zip(instant.fields, instant.file_names(), strict=True)
            ],
            "assumptions": list(room.assumptions),
            "warnings": list(room.warnings),
        }


def inspect_case(
    case: Path,
    time: CaseTime = None,
    region: str | None = None,
    transport: Transport | None = None,
    fields: Fields = "instant",
) -> Inspection:
    """Read a case straight from its folder, as build-markov would."""
    selection = select(case, time, region, transport or Transport(), fields)
    return Inspection(selection.files, *build_room(selection, read_grid(selection)))
