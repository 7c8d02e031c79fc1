"""Equilibria by pivoting, enumeration and search over supports."""
