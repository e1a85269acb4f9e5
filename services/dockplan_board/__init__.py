"""Dock displays and the planner's workbench."""
