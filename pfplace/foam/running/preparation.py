"""Chooses the utilities to run before the solver, and checks that none is missing."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from pfplace.errors import InputError
from pfplace.foam.running import programs
from pfplace.foam.running.allrun import Allrun, read_allrun
from pfplace.foam.running.logs import log_header
from pfplace.foam.running.outcome import control
from pfplace.foam.running.step_inputs import reads, tool_of, unread_dictionary
from pfplace.foam.running.template_mesh import has_been_run, is_meshed, mesh_left_behind
from pfplace.foam.running.templates import source_name, template_files
from pfplace.foam.syntax.entries import Edit, edited
from pfplace.foam.syntax.storage import plain_name, read_bytes

_USUAL = ("blockMesh", "surfaceFeatureExtract", "surfaceFeatures", "snappyHexMesh -overwrite")
_LIKELY_ORDER = (
    *("blockMesh", "cartesianMesh", "surfaceFeatureExtract", "surfaceFeatures", "snappyHexMesh"),
    *("extrudeMesh", "mirrorMesh", "topoSet", "createZones", "refineMesh", "createPatch"),
)
_SETS_FIELDS = (
    *("setFields", "setExprFields", "setExprBoundaryFields", "changeDictionary", "mapFields"),
    *("setAlphaField", "potentialFoam", "applyBoundaryLayer"),
)
_MESHERS = (*programs.MESH_MAKERS, "snappyHexMesh")
_PUT_ASIDE = re.compile(r"(?<!blockMeshDict)\.orig")
_SOLVER_INPUT = re.compile(r"\b0[/.]|controlDict|/fv|Properties")
_FEATURE_TOOLS = ("surfaceFeatureExtract", "surfaceFeatures")


def default_steps(template: Path) -> list[str]:
    """The meshing steps for a study with no `solve.prepare`, from the template's dictionaries."""
    if is_meshed(template):
        return []
    names = [name for name in template_files(template) if not _PUT_ASIDE.search(name)]
    return [step for step in _USUAL if any(reads(step, name) for name in names)]


def find_missing_steps(template: Path) -> InputError | None:
    """Return an error, with a proposed `solve.prepare`, if `default_steps` may not be enough."""
    files, allrun = template_files(template), read_allrun(template)
    cause = _allrun_doubt(template, files, allrun) if allrun else None
    if not cause and (is_meshed(template) or not (allrun and allrun.steps)):
        cause = _dictionary_doubt(template, files)
    if not cause and not (is_meshed(template) or "blockMesh" in default_steps(template)):
        cause = "has no mesh and no blockMeshDict"
    if cause:
        keep = " If it is ready as it is, give `prepare: []`." if is_meshed(template) else ""
        return InputError(template, cause, _proposal(template) + keep)
    return _other_start(template, files, allrun) if allrun else None


def find_lost_work(
    template: Path, edits: Sequence[Edit], steps: Sequence[str]
) -> InputError | None:
    """Return an error if these steps would lose the template's mesh, or a value that is set."""
    files, used = template_files(template), {_program(step) for step in steps}
    if used.isdisjoint(_MESHERS) and (folder := mesh_left_behind(template)):
        cause = f"has its latest mesh in {folder}, which is not copied into the cases"
        hint = (
            "Put that mesh in constant/polyMesh (reconstruct it if it is decomposed), or remove "
            f"it if it is not wanted, or have each case meshed anew. {_proposal(template)}"
        )
        return InputError(template, cause, hint)
    for edit in edits:
        entry, plain = "/".join(edit.keys), plain_name(edit.file)
        if (read := source_name(plain, files)) and read != (source_name(edit.file, files) or read):
            cause = f"setting {entry} has no effect, since OpenFOAM reads {read}"
            return InputError(template / edit.file, cause, f"Set it in {plain}.")
        dictionary = read and unread_dictionary(edit, files, steps)
        if dictionary and read and edited(files[read], [edit]) != read_bytes(files[read]):
            cause = (
                f"setting {entry} needs {tool_of(dictionary)} to read {dictionary}, and no step "
                "before the solver does"
            )
            return InputError(template / edit.file, cause, _proposal(template))
        if tool_of(edit.file) in programs.MESH_TOOLS and source_name("0/polyMesh/points", files):
            cause = f"would hide the mesh that each case makes from its own {edit.file}"
            return InputError(template / "0/polyMesh", cause, "Remove it.")
    return None


def are_equivalent(first: Sequence[str], second: Sequence[str]) -> bool:
    """Whether two lists of steps give the same case, ignoring renumberMesh and checkMesh."""
    loose = (*_FEATURE_TOOLS, "renumberMesh", "checkMesh")
    one, other = (
        [step for step in steps if _program(step) not in loose]
        + sorted(step for step in steps if _program(step) in _FEATURE_TOOLS)
        for steps in (first, second)
    )
    return one == other


def lost_its_mesh(case: Path) -> bool:
    """Whether a step wrote its mesh into a time folder, so that the solver never used it.

    `prepare` now adds -overwrite, so only an earlier release can have left such a log.
    """
    for log in case.glob("log.[0-9]*.*"):
        if log.suffix[1:] in programs.TIME_FOLDER_TOOLS and log.suffix != ".renumberMesh":
            command = log_header(log, "Exec")
            overwrites_anyway = re.match(r"(?:1[3-9]|dev)\b", log_header(log, "Build"))
            if command and "-overwrite" not in command and not overwrites_anyway:
                return True
    return False


def _allrun_doubt(template: Path, files: Mapping[str, Path], allrun: Allrun) -> str | None:
    steps, others = allrun.steps, allrun.others
    if not is_meshed(template):
        if not others and (not steps or are_equivalent(steps, default_steps(template))):
            return None
        return f"has a script, {allrun.name}, that prepares it in its own way"
    for step in steps:
        if _program(step) != "renumberMesh" and not _is_done(step, template, files):
            return (
                f"has a script, {allrun.name}, that runs {step}, which may not have been done yet"
            )
    # What comes before the mesh is finished has gone into the mesh.
    meshing = [at for at, step in enumerate(steps) if _program(step) in _MESHERS]
    for before, line in others:
        if before > max(meshing, default=-1) or _SOLVER_INPUT.search(line):
            return f"has a script, {allrun.name}, that does more than mesh it and solve it"
    return None


def _is_done(step: str, template: Path, files: Mapping[str, Path]) -> bool:
    """Whether a step has already been run on the template's mesh."""
    program = _program(step)
    if program in (*programs.MESH_MAKERS, *_FEATURE_TOOLS, *_SETS_FIELDS):
        return program not in _SETS_FIELDS
    for name in filter(lambda name: reads(step, name), files):
        if (done := has_been_run(program, files[name], template)) is not None:
            return done
    return any(template.glob(f"log.{program}*"))


def _dictionary_doubt(template: Path, files: Mapping[str, Path]) -> str | None:
    meshed, steps = is_meshed(template), default_steps(template)
    for name, path in files.items():
        if (tool := tool_of(name)) and source_name(plain_name(name), files) == name:
            if meshed and (tool in _SETS_FIELDS or has_been_run(tool, path, template) is False):
                return f"has a {path.name}, and {tool} may not have been run yet"
            is_spare = tool in map(_program, steps) and not name[-1].isdigit()
            if not meshed and not is_spare and not any(reads(step, name) for step in steps):
                return f"has a {path.name}"
    return None


def _other_start(template: Path, files: Mapping[str, Path], allrun: Allrun) -> InputError | None:
    """Return an error if Allrun uses another solver, or other initial fields, than the cases."""
    with suppress(InputError):
        if allrun.solver and control(template, "application") not in ("", allrun.solver):
            cause = f"runs {allrun.solver}, which is not the `application` in controlDict"
            return InputError(template / allrun.name, cause, "Name the same solver in both.")
    for path in sorted(template.glob("0.orig/**/*")) if allrun.restores_fields else ():
        name = f"0/{path.relative_to(template / '0.orig')}"
        if path.is_file() and (name not in files or read_bytes(files[name]) != read_bytes(path)):
            cause = f"starts from 0.orig, but the cases would get 0, and {name} differs"
            return InputError(template / allrun.name, cause, "Remove whichever is out of date.")
    return None


def _proposal(template: Path) -> str:
    """Propose a `solve.prepare` to the user, from Allrun or else from the dictionaries."""
    allrun = read_allrun(template)
    if allrun and allrun.steps:
        steps, source = allrun.steps, f"Its {allrun.name} suggests"
    else:
        tools = {tool_of(name) for name in template_files(template)}
        order = dict.fromkeys((*_LIKELY_ORDER, *programs.TOOLS))
        steps = [programs.step_text(programs.in_place([tool])) for tool in order if tool in tools]
        source = "Check the order, but its dictionaries suggest"
    if not steps:
        steps, source = ["blockMesh", "topoSet"], "An example is"
    listed = ", ".join(f"'{step}'" if re.search(r'[",]', step) else step for step in steps)
    text = f"List what to run before the solver. {source} `solve: {{prepare: [{listed}]}}`."
    if allrun and allrun.others:
        lines = "; ".join(line[:100] for _, line in allrun.others[:5])
        more = "; and more" if allrun.others[5:] else ""
        text += (
            f" pfplace cannot repeat this part of {allrun.name}, so do what is needed of it in "
            f"the template: {lines}{more}."
        )
    return text


def _program(step: str) -> str:
    return step.partition(" ")[0]
