"""The referee measures strategies by best response. It knows no solver, and every answer goes through it."""
