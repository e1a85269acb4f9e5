"""The search for door sequences."""
