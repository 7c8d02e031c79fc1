"""Built-in games, by family. `registry` finds them by name."""
