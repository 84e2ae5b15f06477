# The thesis's ten-block mine with all its options, by price tree and linear programme.
# At 50 this tree mines, where the optimum waits: to decide, add `--set method=continuous`.
instance: ../instances/thesis/mine.yaml
sequences: [N1, N2]
initial_prices: [50, 100, 300, 600]
discount_rate: 0.12

price:
  unit: USc/lb
  model: gbm
  volatility: 0.5
  convenience_yield: 0.06

options:
  maintenance_usd_per_tpy: 5
  abandon: {salvage_musd: 0}
  expand: {capacity_tpy: 11_000_000, cost_musd: 1850}

method: lp

tree:
  time_step: 0.8
  wait_steps: [[0, 1, 2], [0, 1, 2], [0, 1, 2]]
