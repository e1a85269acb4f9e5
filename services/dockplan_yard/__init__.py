"""A simulated yard that obeys the published plans."""
