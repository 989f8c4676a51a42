"""Meshes, shapes and distances."""
