# A config for the second release, and in results/ the tables that it wrote. Neither may be edited.
paper: false
datasets:
  rye:
    file: sales.csv
    by: item
    per: week
    series: Rye
    problems: [lost-sales]
    tau: p75
    deltas: [0, 0.5, 4]
    support_min: 0
    confidence: 0.9
    order: {service_level: 0.9}
    plan: {underage: 4, overage: 1, lead_time: 1}
  stocks:
    file: funds.csv
    column: Stocks
    returns: true
    problems: [LSPM]
    deltas: [0, 1]
    radius: {relative: 0.05}
    moments: free
    risk: {level: 0.9}
panels:
  shop:
    file: sales.csv
    by: item
    per: week
    chunk_size: 2
    problems: [stockout]
    tau: p90
    support_min: 0
    order: {underage: 4, overage: 1}
    risk: {gains: false, level: 0.9}
    backtest: {window: 24, underage: 4, overage: 1, relatives: [0, 0.1]}
    plan: {service_level: 0.9, items: items.csv}
portfolios:
  funds:
    file: funds.csv
    returns: true
    holdings: holdings.csv
    level: 0.9
    relative: 0.02
    max_weight: 0.7
    window: 30
    rebalance: 5
