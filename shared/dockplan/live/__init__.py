"""Live dock state and re-planning. Pure: no I/O, and time is an argument."""
