# How a tree's value converges as its step shrinks, on the thesis's mine under a reverting price.
instance: ../instances/thesis/mine.yaml
sequences: [N1]
initial_prices: [50, 100, 300]
discount_rate: 0.12
price: {model: mean_reverting, volatility: 0.5, reversion_speed: 0.369, log_level: 4.854}
options:
  maintenance_usd_per_tpy: 5
  abandon: {salvage_musd: 0}
method: induction
tree:
  wait_years: [[0, 1, 2], [0, 1, 2], [0, 1, 2]]

scenarios:
  coarse: {tree.time_step: 0.5}
  medium: {tree.time_step: 0.25}
  fine: {tree.time_step: 0.1}
  finest: {tree.time_step: 0.05}

table:
  rows: [scenario]
  columns: [initial_price]
  show: [value_musd, gap_pct]
  caption: The tree's value as its step shrinks from 0.5 to 0.05 years.
  label: "tab:convergence"
figure: {x: scenario, y: gap_pct, lines: [initial_price]}
