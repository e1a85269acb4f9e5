"""What one cell says: a date, a slot, a duration, a number, an id or a word."""
