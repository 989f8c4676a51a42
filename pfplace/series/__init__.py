"""Computes columns of the tracking matrix F = f(G) as a sum of terms, without ever forming F."""
