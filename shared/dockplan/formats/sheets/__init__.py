"""A planner's day from CSV and xlsx, and schedules back to them."""
