"""Steady readings of what people give off, and how far they are from a zone's mean."""
