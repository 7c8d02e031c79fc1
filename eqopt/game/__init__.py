"""Games and strategies: the ways to write them, their validation, and their compilation to sequence form."""
