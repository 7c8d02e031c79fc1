"""Errors, limits, labels, budgets and files: what every layer uses."""
