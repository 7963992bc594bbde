# How much should a bakery bake? The data are made up; docs/own-data.md follows this example.
paper: false

datasets:
  sourdough:
    file: bakery.csv  # beside this file
    column: Sourdough
    problems: [stockout, lost-sales]
    tau: 250  # loaves baked each week
    support_min: 0  # demand cannot be negative
    order: {underage: 4, overage: 1}
    backtest: {window: 26, underage: 4, overage: 1}

panels:
  shop:
    file: bakery.csv
    problems: [lost-sales]
    tau: p90
    support_min: 0
    radius: {relative: 0.02}
    order: {service_level: 0.9}
