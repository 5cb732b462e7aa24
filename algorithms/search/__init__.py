"""Simulated annealing of a population of trees. It knows features only as terms of an objective."""
