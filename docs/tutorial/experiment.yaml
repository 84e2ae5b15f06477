instance: mine.yaml
initial_prices: [300, 405, 500]
discount_rate: 5%
price:
  unit: USc/lb
  model: gbm
  volatility: 0.2217
  convenience_yield: 6%
options:
  maintenance_usd_per_tpy: 3
  abandon: {salvage_musd: 15}
  expand: {capacity_tpy: 5_000_000, cost_musd: 70}
tax:
  royalty: 2%            # of net sales
  income_rate: 27%       # losses are carried forward
  depreciation_years: 5
method: continuous
