"""From the rows below the header to trucks."""
