"""The header row: what its titles mean, and which column holds each field."""
