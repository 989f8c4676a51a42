"""A simulated release in the study's own units, for the terminal and the page alike."""

from dataclasses import dataclass

import numpy as np

from pfplace.arrays import Floats
from pfplace.placement.results import alarm_times
from pfplace.report.summary import Summary
from pfplace.report.text import TextTable, figure, listed, seconds
from pfplace.transport.simulation import History

_FATES = {
    "in_room": "is in the room",
    "in_hvac": "is in the air handlers",
    "filtered": "was filtered out",
    "settled": "has settled",
    "decayed": "has decayed",
}


@dataclass(frozen=True, eq=False)
class Alarms:
    """Each probe as a sensor of the study."""

    limit: float
    """In SI units, with the background."""
    response_time: float
    readings: Floats
    """(times, probes), which lag behind the air if there is a response time."""
    times: Floats
    """(probes,) in seconds; infinite where there is no alarm."""
    votes: int


@dataclass(frozen=True, eq=False)
class Plume:
    history: History
    times: Floats
    """When the probes were read: more often than fields were saved, if there is a limit."""
    probes: Floats
    """(times, probes)"""
    unit: tuple[str, float]
    """For concentrations: its name, and one of it in SI units."""
    amount_unit: tuple[str, float]
    alarms: Alarms | None
    no_alarms: str
    """Why there are none, if the study has a limit."""
    sources: Floats
    """(sources, 3): those that are at a point."""
    notes: Summary
    """The `project`, `basis`, `warnings` and `assumptions` of its page."""

    def level(self, value: float) -> str:
        return f"{figure(value / self.unit[1])} {self.unit[0]}"

    def time(self, value: float) -> str:
        return seconds(value, self.history.times[-1])

    def headline(self) -> str:
        history, (unit, size) = self.history, self.amount_unit
        count = len(history.scenarios)
        subject = (
            history.scenarios[0] if count == 1 else f"The expected operator of {count} scenarios"
        )
        last = {n: f"{figure(one[-1] / size)} {unit}".strip() for n, one in history.balance.items()}
        shown = [name for name in _FATES if name == "in_room" or history.balance[name].any()]
        clauses = [f"{last[name]} {_FATES[name]}" for name in shown]
        clauses.append(f"{last['exhausted']} {'was exhausted' if shown[1:] else 'has left it'}")
        text = f"{subject}: after {self.time(history.times[-1])}, {listed(clauses)}."
        if history.background:
            text += (
                f" Concentrations include the background of {self.level(history.background)}, "
                "and these amounts do not."
            )
        return text

    def probe_table(self) -> TextTable:
        history, rows = self.history, []
        for number, name in enumerate(history.probe_names):
            values = self.probes[:, number] / self.unit[1]
            peak = self.time(self.times[values.argmax()])
            rows.append([name, figure(values[-1]), figure(values.max()), peak])
            if self.alarms:
                at = self.alarms.times[number]
                rows[-1].append(self.time(at) if np.isfinite(at) else "none")
        header = ["Probe", f"Last, {self.unit[0]}", f"Peak, {self.unit[0]}", "Peak at"]
        return TextTable("Probes", header + ["Alarm at"] * bool(self.alarms), rows)

    def alarm_sentences(self) -> list[str]:
        if not self.history.probe_names:
            return []
        if not (alarms := self.alarms):
            return [self.no_alarms] * bool(self.no_alarms)
        at = float(alarm_times(alarms.times, alarms.votes))
        rule = f"{alarms.votes} probes to reach" if alarms.votes > 1 else "one probe to reach"
        rule += f" {self.level(alarms.limit)}"
        rule += f", with a T90 of {alarms.response_time:g} s" * bool(alarms.response_time)
        raised = f"The alarm comes at {self.time(at)}" if np.isfinite(at) else "There is no alarm"
        return [f"{raised}. It takes {rule}."]
