"""Equilibria as linear and mixed-integer programs."""
