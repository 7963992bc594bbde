"""Certified worst-case risk from a small sample."""
