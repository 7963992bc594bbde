"""How much to stock."""
