"""The roadmap over the land, and the routes between its sites."""
