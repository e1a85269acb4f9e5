"""The Faust app that keeps dock state and publishes plans."""
