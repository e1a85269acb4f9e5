"""The demo: its child processes, and what it shows in the terminal."""
