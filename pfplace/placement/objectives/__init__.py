"""What a layout earns for each release, and how the scenarios are weighed."""
