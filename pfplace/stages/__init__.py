"""One module a stage: read artifacts, call the science, write artifacts."""
