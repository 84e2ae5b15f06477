# Columns F and FL of Table 5.1, which the thesis quotes, computed with a volatility of 0.5 and
# with a variance of 0.5.
instance: ../../instances/thesis/mine_fitted.yaml
initial_prices: {start: 50, stop: 600, step: 50}
discount_rate: 0.12
price: {model: gbm, volatility: 0.5, convenience_yield: 0.06}
method: continuous
sweep:
  price.volatility: [0.5, 0.7071067811865476]
  continuous.wait: [any_block, first_block]   # F; FL
