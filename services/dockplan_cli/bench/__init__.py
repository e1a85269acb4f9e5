"""Comparing algorithms on sets of instances."""
