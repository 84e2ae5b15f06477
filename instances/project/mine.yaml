# An invented copper and gold pit that is not built yet.
blocks: blocks.csv
precedence: precedence.csv          # a block is mined after all that it lists
capacity_tpy: 12_000_000            # ore
mining_capacity_tpy: 45_000_000     # ore and waste
recovery: 0.88
payable: 0.965
selling_cost_usd_per_t_metal: 620   # treatment, refining and freight
cost_usd_per_t: {base: 14}
waste_cost_usd_per_t: 2.6
by_products:
  gold: {column: au_gpt, recovery: 0.6, price: 2000, unit: USD/oz}
investment:
  cost_musd: 1100
  years: 2
  holding_cost_musd_per_year: 2
closure_cost_musd: 90
sequences:
  plan: [Strip, North, South, Deep]
