"""The yard itself. It repeats the rules of the dock, and shares no code with the solver."""
