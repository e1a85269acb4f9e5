"""The ways of deciding which truck goes to which door."""
