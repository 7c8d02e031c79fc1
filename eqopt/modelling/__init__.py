"""The solvers' own programs, opened for users to change."""
