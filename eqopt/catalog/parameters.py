"""Checks on the parameters of built-in games."""

from __future__ import annotations

from eqopt.basics.errors import InputError


def require_at_least(**parameters: tuple[int, int]) -> None:
    """Each parameter is given as (value, least allowed)."""
    for name, (value, least) in parameters.items():
        if value < least:
            raise InputError(f"{name} must be at least {least}, not {value}.")
