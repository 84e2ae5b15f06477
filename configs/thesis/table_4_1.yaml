# Table 4.1 and figure 4.1 show the first stage of this tree. Its five steps are one of waiting and
# the four that N2's first block takes; nothing else about the mine is used.
instance: ../../instances/thesis/mine.yaml
sequences: [N2]
initial_prices: [150]
discount_rate: 0.12
price: {model: mean_reverting, volatility: 0.5, reversion_speed: 0.369, log_level: 4.854}
method: induction
tree: {time_step: 0.5, wait_steps: [[1]], merge_tolerance: 3}
