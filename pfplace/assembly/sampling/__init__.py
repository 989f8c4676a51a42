"""From the `uncertainty` section to weighted scenarios, each with a case."""
