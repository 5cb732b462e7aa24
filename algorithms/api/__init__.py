"""The public functions, and their way in and out of the caller's CRS."""
