"""Commitment: the strong Stackelberg equilibria of two-player games."""
