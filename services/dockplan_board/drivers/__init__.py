"""What the board does for drivers: a page for each visit, and long ids in short."""
