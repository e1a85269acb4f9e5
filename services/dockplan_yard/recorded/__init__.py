"""A user's own day: read from a sheet or an event log, to be played again and costed."""
