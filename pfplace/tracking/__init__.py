"""Which releases a sensor at each place detects, and when."""
