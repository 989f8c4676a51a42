"""OpenFOAM's file syntax, from tokens to dictionaries. Nothing in a file is ever run."""
