"""Game and strategy files."""
