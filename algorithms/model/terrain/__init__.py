"""The ground as users describe it."""
