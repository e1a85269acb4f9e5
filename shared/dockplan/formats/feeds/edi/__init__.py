"""X12 and EDIFACT: their syntax, and the messages that tell of shipments."""
