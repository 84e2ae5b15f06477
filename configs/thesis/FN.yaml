# Column FN of Table 5.4, and the third run of FM in Table 5.1.
instance: ../../instances/thesis/mine_fitted.yaml
initial_prices: {start: 50, stop: 600, step: 50}
discount_rate: 0.12
price: {model: gbm, volatility: 0.5, convenience_yield: 0.06}
method: lp
tree:
  time_step: 0.8
  wait_steps: [[0, 1, 2], [0, 1, 2], [0, 1, 2]]   # inferred: steps, not years
  merge_tolerance: 1
  price_step: 1   # inferred: whole cents
  price_digits: [5, 4, 4, 3]
  revenue: stage_start   # inferred
  walk_away_rows: true   # inferred
