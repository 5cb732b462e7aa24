"""Where a line can run, and what that costs."""
