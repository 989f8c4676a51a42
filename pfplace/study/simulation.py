"""What `simulate` carries through the room."""

from pfplace.study.base import Section


class Simulation(Section):
    """An initial field, sources and probes."""
