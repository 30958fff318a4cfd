"""Gaussian processes: a robot's probabilistic model of the field."""
