# The paper's basket from a price table of your own, with no download.
# Put prices.csv beside this file: a column of dates and a column of adjusted closes for each ticker.
datasets:
  basket:
    file: prices.csv
    tickers: [APA, AXP, CAT, COF, FCX, IBM, MMM]
    start: 2015-10-01
    end: 2020-09-23
    rebalance: monthly  # as the paper's figures imply; `never` is buy and hold
