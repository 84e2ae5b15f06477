# The project of project.yaml, under four price models. See docs/guide/scenarios.md.
instance: ../instances/project/mine.yaml
initial_prices: [350]
discount_rate: 0.05
price: {unit: USc/lb, model: gbm, volatility: 0.25, convenience_yield: 0.06}
options:
  abandon: {salvage_musd: 0}
  suspend: {close_cost_musd: 15, reopen_cost_musd: 25, idle_cost_musd_per_year: 8}
tax:
  royalty: 0.02
  income_rate: 0.27
  depreciation_years: 5
  losses: offset
method: continuous
scenarios:
  falling: {}
  rising: {price.convenience_yield: 0.035}
  reverting: {price: {model: mean_reverting, volatility: 0.25, reversion_speed: 0.3, log_level: 5.9}}
  two_factor: {price: {model: two_factor, long_price: 350, long_growth: 0, long_volatility: 0.16,
                       short_volatility: 0.25, reversion_speed: 1.2, correlation: 0}}
