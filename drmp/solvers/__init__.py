"""The solvers. Each works on the standard form of `drmp.model.ambiguity`."""
