# The default run: the paper alone. Lay your own file over this one with --configfile.
# README.md in this folder describes every key.

paper: true
datasets: {}
panels: {}
coverage: {}  # used only by the `coverage` target
