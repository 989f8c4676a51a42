"""Kernels, detection rules and bit matrices."""
