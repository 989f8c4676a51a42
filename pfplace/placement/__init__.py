"""Constraints, objectives, solvers and bounds."""
