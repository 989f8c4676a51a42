import json
import shutil
from dataclasses import fields, replace

import numpy as np
import pytest
from scipy.linalg import expm

from pfplace.artifacts.markov import read_rooms
from pfplace.errors import InputError
from pfplace.stages.build_markov import build_markov
from pfplace.stages.freshness import markov_fingerprint, require_markov, scenario_files
from pfplace.stages.job import open_job
from pfplace.stages.sample import sample
from pfplace.transport import large_step
from tests.support.cases import Box, write_case, write_field, write_flow
from tests.support.generator import expected_generator
from tests.support.reading import rewrite, room_of, stored_large_step

BOX = Box((6, 4, 1), ends="cyclic")


@pytest.fixture
def study(tmp_path):
    folder = tmp_path / "study"
    for name, box in {"a": BOX, "b": replace(BOX, seed=1), "c": Box((5, 4, 1))}.items():
        write_case(folder / name, box)
    (folder / "study.yaml").write_text("scenarios: [{case: a}, {case: b}, {case: c}]")
    return folder / "study.yaml"


def opened(study, *overrides):
    job = open_job(study, overrides=overrides)
    return job, sample(job).scenarios


def stamp(study, *overrides):
    job, scenarios = opened(study, *overrides)
    return markov_fingerprint(scenario_files(job, scenarios[0]))


def test_rooms_come_back_whole_and_share_their_mesh(study):
    (study.parent / "a/constant/polyMesh/cellZones").write_text("1(desk { cellLabels 2(0 1); })")
    shutil.copy(
        study.parent / "a/constant/polyMesh/cellZones", study.parent / "b/constant/polyMesh"
    )
    job, scenarios = opened(study, "transport.max_states=12")
    build_markov(job, scenarios)
    a, b, c = read_rooms([job.output.markov(one.name) for one in scenarios])
    assert a.mesh is b.mesh is not c.mesh
    assert a.state_of_cell is b.state_of_cell
    direct = room_of(scenarios[0].case, max_states=12)
    for stored, read in ((a, direct), (a.mesh, direct.mesh)):
        for name in {field.name for field in fields(read)} - {"mesh", "operators"}:
            np.testing.assert_equal(getattr(stored, name), getattr(read, name))
    assert not (a.operators[0].generator() != direct.operators[0].generator()).nnz


def test_only_stale_scenarios_are_built_again(study):
    job, scenarios = opened(study)
    with pytest.raises(InputError, match=r"is missing.*pfplace build-markov"):
        require_markov(job, scenarios[0])
    build_markov(job, scenarios)
    before = [job.output.markov(name).stat().st_ino for name in "abc"]
    write_flow(study.parent / "b/200", BOX)
    with pytest.raises(InputError, match="stale"):
        require_markov(job, scenarios[1])
    build_markov(job, scenarios)
    kept = np.equal(before, [job.output.markov(name).stat().st_ino for name in "abc"])
    assert kept.tolist() == [True, False, True]


def test_the_fingerprint_follows_what_is_read_and_nothing_else(study):
    case = study.parent / "a"
    rewrite(case / "100/nut", "internalField.*?;", '#include "level"\n')
    (case / "100/level").write_text("internalField uniform 1;")
    first = stamp(study)
    write_field(case / "100/T", BOX, BOX.volumes)
    study = study.parent.rename(study.parent.with_name("moved")) / study.name
    assert stamp(study, "scenarios.0.name=other") == first
    seen = {first, stamp(study, "transport.diffusivity=1")}
    for name in ("100/level", "100/phi", "100/U", "constant/g", "constant/polyMesh/points"):
        with (study.parent / "a" / name).open("a") as file:
            file.write("\n")
        seen.add(stamp(study))
    assert len(seen) == 7


def test_a_time_step_stores_the_large_step_operator_if_it_fits(study, monkeypatch):
    job, scenarios = opened(study, "transport.time_step=5 s")
    build_markov(job, scenarios[:1])
    (stored,) = stored_large_step(job.output.markov("a"))
    expected = expm(5 * expected_generator(BOX))
    assert stored.matrix.toarray()[:-1, :-1] == pytest.approx(expected, abs=1e-6)
    monkeypatch.setattr(large_step, "MAX_ENTRIES", 10)
    build_markov(job, scenarios[1:2])
    assert stored_large_step(job.output.markov("b")) == ()
    assert "too dense" in read_rooms([job.output.markov("b")])[0].warnings[0]


def test_build_markov_command(study, cli):
    assert "pfplace sample" in cli("build-markov", study, code=2).stderr
    cli("sample", study)
    cli("build-markov", study, "--scenario", "1")
    assert [path.name for path in study.parent.glob("out/markov/*.h5")] == ["b.h5"]
    assert "built 2 of 3" in cli("build-markov", study).stderr


def test_inspect_command(tmp_path, cli):
    write_field(write_case(tmp_path) / "100/phi", Box(), 2 * Box().flux, dimensions="1 0 -1")
    assert "--density" in cli("inspect", tmp_path, code=2).stderr
    assert "finite" in cli("inspect", tmp_path, "--density", "nan", code=2).stderr
    result = cli("inspect", tmp_path, "--density", "2 g/L", "--json")
    found = json.loads(result.stdout)
    expected = {"cells": 96, "volume": 6, "time": 100, "inflow": 0.15, "outflow": 0.15}
    assert {key: found[key] for key in expected} == pytest.approx(expected)
    assert found["air_changes_per_hour"] == pytest.approx(90)
    assert "90.00 an hour" in result.stderr
