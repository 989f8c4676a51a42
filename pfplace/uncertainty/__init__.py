"""Distributions, sample points and weights."""
