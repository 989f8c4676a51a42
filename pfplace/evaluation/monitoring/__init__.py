"""Chooses the sensors that read a zone, and says what they are worth."""
