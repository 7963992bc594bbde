"""The paper's set, in which the mean and the variance are fixed."""
