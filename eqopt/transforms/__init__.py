"""Games made from games, each with the way back."""
