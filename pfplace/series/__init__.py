"""Multiplying a block of vectors by a function f(G) of the generator, quickly and to tolerance."""
