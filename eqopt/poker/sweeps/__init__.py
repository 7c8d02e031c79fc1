"""Passes over a poker game one board at a time, which CFR and the referee are both made of."""
