"""Fluxes, the Markov operator, coarsening and propagation."""
