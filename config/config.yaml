# The default run: the paper alone. Lay your own file over this one with --configfile.
# README.md in this folder describes every key.

paper: true
datasets: {}
panels: {}

# Used only by the `coverage` target.
coverage:
  repetitions: 400
  sizes: [12, 59, 250]
  seed: 0
