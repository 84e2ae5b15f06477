# A feasibility study's yearly plan, of 30 years. See docs/guide/plans.md.
instance: ../instances/plan/mine.yaml
initial_prices: [250, 325, 400, 500]
discount_rate: 0.04
price: {unit: USc/lb, model: gbm, volatility: 0.25, convenience_yield: 0.06}
options:
  abandon: {salvage_musd: 0}
  suspend: {close_cost_musd: 20, reopen_cost_musd: 30, idle_cost_musd_per_year: 12}
tax:
  royalty: 0.02
  income_rate: 0.27
  depreciation_years: 5
method: continuous
