"""Turns the study's `uncertainty` section into weighted scenarios, each with an OpenFOAM case."""
