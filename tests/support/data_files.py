"""Reads a data file as `sample` does, without drawing points from it."""

import numpy as np

from pfplace.assembly.sampling.variables import fit_variables
from pfplace.stages.job import open_job


def read_data(folder, content, keys="", name="x"):
    """The values that are used, in SI units and in the file's order, and what is said of them."""
    (folder / "data.csv").write_text(content, encoding="utf-8")
    study = folder / "study.yaml"
    text = f"uncertainty: {{variables: {{{name}: {{data: {{file: data.csv, {keys}}}}}}}}}"
    study.write_text(text, encoding="utf-8")
    job = open_job(study)
    fitted = fit_variables(job.study.uncertainty.variables)[name]
    return fitted.rows[np.isfinite(fitted.rows)].tolist(), fitted.note


def one_column(header, *cells):
    return "\n".join(map(str, (header, *cells)))
