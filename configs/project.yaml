# A whole project: investment, waste, a by-product, tax and closure. See docs/guide/economics.md.
instance: ../instances/project/mine.yaml
initial_prices: [200, 300, 400, 550]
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
