"""Instances, schedules, and the rules of the dock as a checker."""
