"""What is asked: a measure, a sample, and the set of distributions around it."""
