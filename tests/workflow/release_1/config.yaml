# A config for drmp 0.1.0, and in results/ the tables that it wrote. Neither may be edited.
paper: false
datasets:
  rye:
    file: shop.csv
    column: Rye
    layout: columns
    separator: semicolon
    decimal: comma
    date_order: dmy
    encoding: utf-8
    problems: lost-sales
    tau: p75
    support_min: 0
    order: {underage: 4, overage: 1}
    risk: {gains: false, level: 0.9}
    backtest: {window: 4, service_level: 0.8, relatives: [0, 0.1]}
  two_point:
    problems: [USPM]
    deltas: [0, 1e-2, 1]
    solvers: [dd]
    radius: {beta: 0.9}
panels:
  shop:
    file: shop.csv
    chunk_size: 2
    problems: [UZPM, shortfall]
    radius: {bootstrap: 0.8, seed: 3}
    order: {service_level: 0.9}
