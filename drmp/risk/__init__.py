"""The library's questions about one variable, and their results."""
