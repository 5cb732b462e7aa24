"""Drawn lines, joined into a tree that drains."""
