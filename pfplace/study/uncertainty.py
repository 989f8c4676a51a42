"""Uncertain boundary conditions, and how they become solved cases."""

import re
from itertools import pairwise
from pathlib import PurePosixPath
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from pfplace.errors import suggest
from pfplace.foam.running.programs import parse_step, step_text
from pfplace.study.base import Count, Name, Section, StudyPath, Whole, one_or_many
from pfplace.study.quantities import QuantityOrWord
from pfplace.study.scenarios import CaseTime, Fields
from pfplace.study.units import POSITIVE, Share
from pfplace.study.variables import Derived, Levels, Variable

COUNTED_METHODS = ("latin_hypercube", "sobol", "importance", "reduction")


def _identifier(name: str) -> str:
    if not re.fullmatch(r"[A-Za-z_]\w{0,39}", name, re.ASCII):
        raise ValueError("is not a usable name. Use up to 40 of A to Z, a to z, 0 to 9 and _.")
    return name


def _inside_case(file: str) -> str:
    path = PurePosixPath(file.replace("\\", "/"))
    if path.is_absolute() or ".." in path.parts:
        raise ValueError("leads out of the case. Give a path within it, such as 0/T.")
    return re.sub(r"^0\.orig/", "0/", str(path))


def _step(line: str) -> str:
    return step_text(parse_step(line))


_Identifier = Annotated[str, AfterValidator(_identifier)]


class Setting(Section):
    """One entry of the template that each case gets its own value for."""

    file: Annotated[Name, AfterValidator(_inside_case)]
    """The file within the case, such as 0/T."""
    patch: Name | None = None
    """The patch, as the file's boundaryField names it."""
    entry: Name | None = None
    """The keyword, or a path such as RAS/RASModel. With a patch, it is `value` if absent."""
    to: Annotated[
        tuple[QuantityOrWord, ...],
        BeforeValidator(one_or_many, json_schema_input_type=QuantityOrWord | list[QuantityOrWord]),
    ]
    """The name of a variable or derived value, or a number; for a vector, a list of three."""

    @property
    def keys(self) -> tuple[str, ...]:
        within = ("boundaryField", self.patch) if self.patch else ()
        return (*within, *(self.entry or "value").split("/"))

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not (self.patch or self.entry):
            raise ValueError("names no entry. Give a patch, an entry, or both.")
        if len(self.to) not in (1, 3):
            raise ValueError(f"`to` has {len(self.to)} parts. Give one, or three for a vector.")
        return self


class Convergence(Section):
    """What `converge` compares."""

    tolerance: Annotated[Share, POSITIVE] = 0.04
    """The greatest relative error that passes."""
    sets: tuple[Levels, ...] | None = Field(default=None, min_length=2)
    """For a grid: nested lists of CDF levels. The last is the reference."""
    gap: Annotated[Share, POSITIVE] = 0.01
    """With --decision: how far the fitted and the unseen coverage may differ."""
    solves: Count = 24
    """With --decision: the most new points to draw and solve."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not all(set(inner) < set(outer) for inner, outer in pairwise(self.sets or ())):
            raise ValueError("its sets are not nested. Let each add levels to the one before.")
        return self


class Uncertainty(Section):
    """Variables from which `sample` draws the scenarios."""

    variables: dict[_Identifier, Variable] = Field(min_length=1)
    """The uncertain variables, by name."""
    method: Literal[
        "grid", "latin_hypercube", "sobol", "importance", "sparse_grid", "reduction"
    ] = "grid"
    """How the points are chosen."""
    count: Count | None = None
    """The number of points, for every method but grid and sparse_grid."""
    added: Annotated[Whole, Field(le=5000)] = 0
    """How many more points to draw and add, as `converge --decision` advises."""
    level: Annotated[Whole, Field(le=5)] = 1
    """For sparse_grid: it is exact to the degree 2·level + 1."""
    derived: dict[_Identifier, Derived] = Field(default_factory=dict)
    """Values that follow from the variables, by name."""
    template: StudyPath | None = None
    """The OpenFOAM case that is copied for each point."""
    settings: tuple[Setting, ...] = Field((), alias="set")
    """The entries of the template that take the values."""
    cases: StudyPath | None = None
    """The folder of the cases, which studies may share; `cases` under the output if absent."""
    time: CaseTime = None
    """The saved time or range of times to read from each case; the latest if absent."""
    fields: Fields = "instant"
    """`mean` reads phiMean, UMean, nutMean and rhoMean, which fieldAverage writes."""
    region: Name | None = None
    """The fluid region of multi-region cases."""
    converge: Convergence = Field(default_factory=Convergence)

    @property
    def template_pickers(self) -> list[str]:
        """The variables whose choices name templates."""
        return [
            name
            for name, variable in self.variables.items()
            if any(choice.template for choice in variable.choices or ())
        ]

    @property
    def has_template(self) -> bool:
        return bool(self.template or self.template_pickers)

    @model_validator(mode="after")
    def _check_method(self) -> Self:
        method, variables = self.method, self.variables.values()
        if method in COUNTED_METHODS and not self.count:
            raise ValueError(f"the method {method} needs a count. Add one, such as `count: 16`.")
        if method == "reduction" and not any(variable.data for variable in variables):
            raise ValueError("the method reduction needs rows. Give a variable `data`.")
        if self.count and method == "grid":
            raise ValueError("a grid has a count for each variable. Move `count` under one.")
        idle = {
            "`count` beside the variables": self.count and method not in COUNTED_METHODS,
            "`level`": "level" in self.model_fields_set and method != "sparse_grid",
            "`converge.sets`": self.converge.sets and method != "grid",
            "`favour`": method != "importance" and any(one.favour for one in variables),
            "a variable's `cdf` or `count`": any(
                (one.cdf or one.count) and not self.is_crossed(one) for one in variables
            ),
        }
        for key in filter(idle.get, idle):
            raise ValueError(f"the method {method} does not use {key}. Remove it.")
        return self

    def is_crossed(self, variable: Variable) -> bool:
        """Whether a variable has points of its own, each combined with all the others' points."""
        if self.method == "reduction":
            return not variable.data
        return self.method == "grid" or (self.method == "sparse_grid" and bool(variable.choices))

    @model_validator(mode="after")
    def _check_names(self) -> Self:
        known = list(self.variables)
        for name, derived in self.derived.items():
            if name in known:
                raise ValueError(f"{name} is both a variable and derived. Rename one.")
            if derived.source not in known:
                cause = f"{name} is derived from '{derived.source}', which does not come before it"
                raise ValueError(f"{cause}. {suggest(derived.source, known)}")
            known.append(name)
        for name in self._names_set():
            if name not in known:
                raise ValueError(f"`set` uses '{name}', which is unknown. {suggest(name, known)}")
        return self

    @model_validator(mode="after")
    def _check_templates(self) -> Self:
        pickers = self.template_pickers
        if len(pickers) > 1:
            raise ValueError(f"{' and '.join(pickers)} each pick a template. Merge them into one.")
        for name in [] if self.template else pickers:
            if not all(choice.template for choice in self.variables[name].choices or ()):
                raise ValueError(f"a choice of {name} has no template. Give it one.")
        if self.settings and not self.has_template:
            raise ValueError("`set` has no case to act on. Add `template`.")
        if len({(one.file, one.keys) for one in self.settings}) < len(self.settings):
            raise ValueError("`set` names one entry twice. Keep one of the two.")
        used = {*pickers, *self._names_set()}
        for name, derived in reversed(self.derived.items()):
            used |= {derived.source} if name in used else set()
        for name in self.variables if self.has_template else ():
            if name not in used:
                example = f"set: [{{file: 0/T, patch: wall, to: {name}}}]"
                raise ValueError(f"{name} changes nothing in the cases. Add, say, `{example}`.")
        return self

    def _names_set(self) -> list[str]:
        parts = [part.value for setting in self.settings for part in setting.to]
        return [part for part in parts if isinstance(part, str)]


class Solve(Section):
    """How `solve` runs OpenFOAM. The solver is the `application` in the template's controlDict."""

    prepare: tuple[Annotated[str, AfterValidator(_step)], ...] | None = None
    """OpenFOAM utilities to run before the solver, with their arguments; guessed if absent."""
    jobs: Count | None = None
    """Cases solved at once; one for each core if absent."""
