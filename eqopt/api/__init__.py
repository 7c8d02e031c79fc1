"""The functions that users call, and the one table of concepts and methods."""
