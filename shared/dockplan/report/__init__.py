"""What really happened at a site: its ended visits, and what they add up to."""
