"""Synthetic flows with sources and sinks of air."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from tests.support.cases import write_case, write_field
from tests.support.reading import write_dictionary


def flux_with(box, rates):
    """The box's flux, plus a potential flow from {cell: m³/s}. The outlet takes the surplus."""
    faces, cells = box.faces, len(box.volumes)
    inner, outlet = faces["patch"] == "", faces["patch"] == "outlet"
    added = outlet * sum(rates.values()) / max(outlet.sum(), 1)
    wanted = np.bincount(list(rates), list(rates.values()), cells)
    first, second = faces["owner"][inner], faces["neighbour"][inner]
    links = sparse.coo_array((np.ones(len(first)), (first, second)), shape=(cells, cells))
    links = links + links.T
    matrix = sparse.diags_array(links.sum(axis=1) + (np.arange(cells) == 0)) - links
    potential = spsolve(matrix.tocsc(), wanted - np.bincount(faces["owner"], added))
    added[inner] = potential[first] - potential[second]
    return box.flux + added


def point(box, cell):
    return f"points (({' '.join(map(str, box.centres[cell]))}));"


def write_sourced(case, box, rates, declared=True, noise=0.0):
    """Write a case whose phi holds the sources, with an fvModels that names them if `declared`."""
    write_case(case, box)
    errors = noise * np.random.default_rng(1).standard_normal(len(box.flux))
    flux = flux_with(box, rates) * (1 + errors * (box.faces["patch"] == ""))
    write_field(case / "100/phi", box, flux)
    if declared:
        entries = (
            f"unit{cell} {{ type volumeSource; {point(box, cell)} volumetricFlowRate {rate}; }}"
            for cell, rate in rates.items()
        )
        write_dictionary(case / "constant/fvModels", "\n".join(entries))
    return case
