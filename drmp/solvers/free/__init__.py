"""The plain Wasserstein ball, in which the mean and the variance are free.

Every worst case moves the top of the sample outward and leaves the rest. docs/method.md derives it.
"""
