"""Door scheduling for cross-docks."""
