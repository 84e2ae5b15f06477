blocks: reservas.csv
first_blocks: [Prestripping]
capacity_tpy: 3_500_000             # ore
mining_capacity_tpy: 14_000_000     # ore and waste
recovery: 87%
selling_cost_usd_per_t_metal: 600   # treatment, refining and freight
waste_cost_usd_per_t: 2.5
by_products:
  oro: {column: Ley Au, recovery: 60%, price: 2000, unit: USD/oz}
investment: {cost_musd: 190, years: 2}   # remove it if the mine is built
closure_cost_musd: 30
sequences:
  plan: Prestripping > Óxidos > Norte > Sur > Profundo
