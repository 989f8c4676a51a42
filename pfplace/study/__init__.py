"""The study file as typed, validated models, with units."""
