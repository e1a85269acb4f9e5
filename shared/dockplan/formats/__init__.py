"""Files and payloads, to and from the model."""
