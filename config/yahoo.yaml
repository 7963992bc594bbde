# The paper's basket from today's Yahoo Finance, in place of the bundled returns.
# Give the entry another name to study other tickers or dates beside the paper's.
datasets:
  basket:
    tickers: [APA, AXP, CAT, COF, FCX, IBM, MMM]
    start: 2015-10-01
    end: 2020-09-23
    rebalance: monthly  # as the paper's figures imply; `never` is buy and hold
