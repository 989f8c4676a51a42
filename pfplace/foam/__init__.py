"""OpenFOAM in and out: parser, mesh, fields, templates, running a solver."""
