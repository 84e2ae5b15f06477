# Columns FI1 to FI4 of Table 5.5: the integrated model at four costs of expansion.
instance: ../../instances/thesis/mine_fitted.yaml
initial_prices: {start: 50, stop: 600, step: 50}
discount_rate: 0.12
price: {model: gbm, volatility: 0.5, convenience_yield: 0.06}
options:
  maintenance_usd_per_tpy: 5
  abandon: {salvage_musd: 0}
  expand: {capacity_tpy: 11_000_000, cost_musd: 1850}   # inferred
method: lp
tree:
  time_step: 0.8
  wait_steps: [[0, 1, 2], [0, 1, 2], [0, 1, 2]]   # inferred: steps, not years
  merge_tolerance: 1
  price_step: 1   # inferred: whole cents
  price_digits: [5, 4, 4, 3]
  revenue: stage_start   # inferred
  walk_away_rows: true   # inferred
sweep:
  options.expand.cost_musd: [0, 1850, 2775, 4625]   # inferred
