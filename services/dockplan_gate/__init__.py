"""HTTP intake for yard systems."""
