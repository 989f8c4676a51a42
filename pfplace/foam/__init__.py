"""Reads solved OpenFOAM cases, and writes and solves new ones."""
