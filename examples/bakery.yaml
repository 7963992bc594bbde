# How much should a bakery bake? The data are made up; docs/own-data.md follows this example.
paper: false

datasets:
  sourdough:
    file: bakery.csv  # beside this file
    column: Sourdough
    confidence: 0.95
    problems: [stockout, lost-sales]
    tau: 250  # loaves baked each week
    support_min: 0  # demand cannot be negative
    order: {service_level: 0.8}
    backtest: {window: 26, underage: 4, overage: 1}

panels:
  shop:
    file: bakery.csv
    confidence: 0.95
    problems: [lost-sales]
    tau: p90
    support_min: 0
    order: {service_level: 0.8}
