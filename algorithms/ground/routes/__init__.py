"""The roadmap over the cost surface, and the routes between its sites."""
