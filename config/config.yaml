# The default run: the paper alone. Lay your own file over this one with --configfile.
# docs/config.md describes every key.

paper: true
datasets: {}
panels: {}
portfolios: {}
coverage: {}  # used only by the `coverage` target
