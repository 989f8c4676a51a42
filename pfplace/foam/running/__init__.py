"""Making a case from a template, solving it, and reading the solver's log."""
