"""Speed, measured beside the cone program that a user would otherwise write."""
