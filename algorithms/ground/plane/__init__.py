"""Uniform ground, where every line is straight."""
