"""Terrain's layers, and what each charges for a straight line."""
