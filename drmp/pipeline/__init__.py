"""The logic of the workflow: its config, the work behind each rule, and how to launch it."""
