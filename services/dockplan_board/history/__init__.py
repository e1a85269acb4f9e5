"""The visits that have ended: for the dispatcher's view, and for reports."""
