# How the thesis's mine responds to volatility, the convenience yield and the cost of expanding.
instance: ../instances/thesis/mine.yaml
sequences: [N1, N6]
initial_prices: [100, 300, 600]
discount_rate: 0.12
price: {model: gbm, volatility: 0.5, convenience_yield: 0.06}
options:
  maintenance_usd_per_tpy: 5
  abandon: {salvage_musd: 0}
  expand: {capacity_tpy: 11_000_000, cost_musd: 1850}
method: continuous

sweep:
  price.volatility: [0.2, 0.3, 0.4, 0.5]
  price.convenience_yield: [0.06, 0.1]
  options.expand.cost_musd: [500, 1000, 1850]
