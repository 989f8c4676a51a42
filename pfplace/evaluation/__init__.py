"""What is said of a layout: its metrics, its bounds, simpler layouts beside it, and its maps."""
