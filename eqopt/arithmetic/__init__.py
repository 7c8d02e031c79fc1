"""Rationals, and exact linear algebra over them."""
