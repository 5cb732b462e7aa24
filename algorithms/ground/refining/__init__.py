"""Freeing a routed tree from the roadmap."""
