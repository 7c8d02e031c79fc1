"""The sequence form: treeplexes and payoffs. It is all that the solvers see of a game."""
