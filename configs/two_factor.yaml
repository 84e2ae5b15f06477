# The project of project.yaml under two-factor prices. See docs/guide/two-factors.md.
instance: ../instances/project/mine.yaml
initial_prices: [200, 300, 400, 550]
discount_rate: 0.05
price:
  unit: USc/lb
  model: two_factor
  long_price: 350
  long_growth: 0.0
  long_volatility: 0.16
  short_volatility: 0.25
  reversion_speed: 1.2
  correlation: -0.1
options:
  abandon: {salvage_musd: 0}
  suspend: {close_cost_musd: 15, reopen_cost_musd: 25, idle_cost_musd_per_year: 8}
tax:
  royalty: 0.02
  income_rate: 0.27
  depreciation_years: 5
  losses: offset
method: continuous
