"""Finds the steps that a case's Allrun script runs before its solver. The script is never run."""

import re
import shlex
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from pfplace.foam.running.programs import TOOLS, in_place, is_solver, parse_step, step_text
from pfplace.foam.syntax.storage import find_file, plain_name, read_bytes

_SCRIPTS = ("Allrun", "Allrun.sh", "Allrun-serial", "Allrun-parallel", "Allrun.pre", "Allmesh")
_OTHER_SCRIPT = re.compile(
    r"(?i)(?!.*(?:clean|post))(?:(?:all|run|mesh|make|setup|solve|job|submit)[\w-]*"
    r"|.+\.(?:sh|bash|slurm|sbatch|pbs|job|run))"
)
_MAX_SCRIPTS = 20
_ANY_SOLVER = "controlDictFoam"
"""Stands for whichever solver controlDict names."""
_GET_APPLICATION = re.compile(r"\$\(\s*getApplication\s*\)|`\s*getApplication\s*`")
_SUBSTITUTION = re.compile(r"\$\([^()]*\)|`[^`]*`")
_VARIABLE = re.compile(r"\$(?:(\w+)|\{(\w+)\})")
_ASSIGNMENT = re.compile(r"(\w+)=(.*)")
_LAUNCHERS = ("runApplication", "runParallel", "mpirun", "mpiexec", "srun", "foamJob", "time")
_SHELLS = (".", "source", "sh", "bash", "exec")
_OPTIONS_WITH_VALUE = ("-s", "-suffix", "-n", "-np", "-decomposeParDict", "-fileHandler")
_OPENERS = ("if", "for", "while", "until", "case", "{")
_CLOSERS = ("fi", "done", "esac", "}")
_CASE_FILE = re.compile(r"(?:\./)?(?:0|constant|system)\b")
_RESTORES = re.compile(r"restore0Dir.*|cp (?:-\w+ )*0\.orig(?:/\*?)? 0/?")
_HARMLESS = re.compile(
    r"(?:echo|printf|set|unset|export|exit|true|:|\[\[?|test|touch|mkdir|tee|grep|ls|module|wait"
    r"|isTest|notTest|isParallel|canCompile|decomposePar|reconstructPar(?:Mesh)?|redistributePar"
    r"|paraFoam|foamToVTK|foamToEnsight|patchSummary|surfaceCheck|checkMesh|foamLog|foamListTimes"
    r"|clean\w+|foamClean\w+|(?:\./)?Allclean)(?: .*)?"
    r"|cd (?:\$\{0%/\*\}|\$SUBSTITUTED)|\S*(?:RunFunctions|CleanFunctions|bashrc)"
    r"|rm(?: -\w+| 0/?| 0/\w*Level\S*| (?:log|processor|postProcessing|VTK)\S*| \S*polyMesh\S*)+"
    r"|foamDictionary(?!.* -(?:set|add|merge|remove|rename)\b).*"
)


@dataclass
class Allrun:
    """What an Allrun script does, with its parallel steps rewritten for one core."""

    name: str
    steps: list[str] = field(default_factory=list)
    """The utilities before the solver, as `solve.prepare` takes them."""
    others: list[tuple[int, str]] = field(default_factory=list)
    """Other commands that may change the case, such as sed, each with its place among `steps`."""
    solver: str | None = None
    """The program, '' if it is left to controlDict, or None if the script runs none."""
    restores_fields: bool = False
    """Whether it replaces 0 by 0.orig."""


def read_allrun(case: Path) -> Allrun | None:
    """Read the case's Allrun or a similar script. Returns None if it has none."""
    if path := find_file(*(case / name for name in _SCRIPTS)):
        return _read_script(case, path)
    others = (path for path in sorted(case.glob("*")) if _OTHER_SCRIPT.fullmatch(path.name))
    found = [_read_script(case, path) for path in others if path.is_file() and _is_shell(path)]
    useful = [one for one in found if one.steps or one.solver is not None]
    return max(useful, key=lambda one: (len(one.steps), one.solver is not None), default=None)


def _is_shell(path: Path) -> bool:
    return bool(re.match(rb"#!.*sh\b|(?!#!)[^\0]*\Z", read_bytes(path)))


def _read_script(case: Path, path: Path) -> Allrun:
    reader = _Reader(case, Allrun(plain_name(path.name)))
    reader.read(path)
    return reader.found


class _Reader:
    def __init__(self, case: Path, found: Allrun) -> None:
        self.found = found
        self._case = case
        self._variables: dict[str, str] = {}
        self._scripts = 0
        self._blocks: list[str] = []

    def read(self, path: Path) -> None:
        self._scripts += 1
        for words, writes in _commands(read_bytes(path).decode(errors="replace")):
            while words and words[0] in (*_OPENERS, *_CLOSERS, "then", "else", "elif", "do", "!"):
                if words[0] in _OPENERS:
                    self._blocks.append(words[0])
                elif words[0] in _CLOSERS:
                    del self._blocks[-1:]
                words = [] if words[0] in ("for", "case") else words[1:]
            if len(words) == 1 and (given := _ASSIGNMENT.fullmatch(words[0])):
                self._variables[given[1]] = f"${given[1]}" if self._blocks else given[2]
            elif command := _launched([part for one in words for part in self._expanded(one)]):
                self._take(command, writes)

    def _expanded(self, text: str) -> list[str]:
        value = _VARIABLE.sub(lambda name: self._variables.get(name[1] or name[2], name[0]), text)
        return value.split() if _VARIABLE.fullmatch(text) else [value]

    def _take(self, command: list[str], writes: str) -> None:
        found, line, program = self.found, step_text(command), command[0]
        script = self._script(program)
        if is_solver(program) and program not in TOOLS and not program.endswith("ToFoam"):
            if {"-postProcess", "-dry-run", "functions"} & {*command} or program == "paraFoam":
                return
            if "{" in self._blocks:  # A function runs where it is called, not where it is written.
                return
            if found.solver is None:
                found.solver = "" if program == _ANY_SOLVER else program
            elif program != "scalarTransportFoam" and not self._blocks:
                self._other(f"a second run of {line.replace(_ANY_SOLVER, 'the solver')}")
        elif script and self._scripts < _MAX_SCRIPTS:
            self.read(script)
        elif found.solver is not None:
            return
        elif _RESTORES.fullmatch(line):
            found.restores_fields = True
        elif program in TOOLS and program != "checkMesh":
            self._step(line)
        elif writes or (program == "tee" and any(map(_CASE_FILE.match, command))):
            self._other(line + writes)
        elif not (_HARMLESS.fullmatch(line) or self._copies_original(command)):
            self._other(line)

    def _step(self, line: str) -> None:
        if self._blocks:
            self._other(f"{line} (in a loop, a function or an `if`)")
            return
        try:
            self.found.steps.append(step_text(in_place(parse_step(line))))
        except ValueError:
            self._other(line)

    def _other(self, line: str) -> None:
        self.found.others.append((len(self.found.steps), line.replace("$SUBSTITUTED", "$(...)")))

    def _script(self, program: str) -> Path | None:
        """A shell script of the case's own that the command calls, such as ./Allrun.pre."""
        if not re.fullmatch(r"(?:\./)?(?!Allclean)\w[\w.-]{0,80}", program):
            return None
        path = find_file(self._case / program)
        return path if path and _is_shell(path) else None

    def _copies_original(self, command: list[str]) -> bool:
        """Whether it is `cp X.orig X` with no X there yet, as `sample` does too."""
        program, *paths = (part for part in command if not part.startswith("-"))
        if program != "cp" or len(paths) != 2 or paths[0] != f"{paths[1]}.orig":
            return False
        return paths[1].startswith("0/") and not (self._case / paths[1]).exists()


def _commands(text: str) -> Iterator[tuple[list[str], str]]:
    """Split a shell script into commands: their words, and any redirection into the case."""
    text = _GET_APPLICATION.sub(_ANY_SOLVER, text.replace("\r", "").replace("\\\n", " "))
    for line in _SUBSTITUTION.sub("$SUBSTITUTED", text).splitlines():
        code = re.sub(r"(?:^|\s)#.*|^\s*(?:function\s+)?\w+\s*\(\)", "", line)
        lexer = shlex.shlex(re.sub(r"\s[12](?=>)", " ", code), posix=True, punctuation_chars=True)
        lexer.whitespace_split, lexer.commenters = True, ""
        try:
            tokens = iter([*lexer, ";"])
        except ValueError:  # A quote that runs over several lines.
            tokens = iter([code.strip(), ";"])
        words, writes = list[str](), ""
        for token in tokens:
            if re.fullmatch(r"[<>&]*[<>]&?", token):
                target = next(tokens, "")
                if ">" in token and _CASE_FILE.match(target):
                    writes = f" {token} {target}"
            elif re.fullmatch(r"[;&|()]+", token):
                yield words, writes
                words, writes = [], ""
            else:
                words.append(token)


def _launched(words: list[str]) -> list[str]:
    """Strip launchers such as runApplication and mpirun, leaving the program and its arguments."""
    kept: list[str] = []
    rest = iter(words)
    for one in rest:
        if one in (_OPTIONS_WITH_VALUE[-2:] if kept else _OPTIONS_WITH_VALUE):
            next(rest, None)
        elif kept:
            kept += [] if one == "-parallel" else [one]
        elif one not in (*_LAUNCHERS, *_SHELLS) and not one.startswith("-"):
            kept.append(one)
    return kept
