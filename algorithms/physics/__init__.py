"""Fluids, friction and the march of pressure along a tree. It knows nothing of designs."""
