# A made-up copper project. Tables may be CSV, TSV or xlsx. In the keys, musd is million US$
# and tpy is tonnes a year. For a schedule by year in place of blocks, see docs/guide/plans.md.
blocks: blocks.csv                  # tonnes of ore and of waste, grades; x, y, z in metres
neighbours: neighbours.csv          # a block may be mined after any one of its neighbours
# precedence: precedence.csv        # for a pit: each `block`, and the blocks that it comes `after`
first_blocks: [North, South]        # where mining may start
capacity_tpy: 4_000_000             # tonnes of ore a year
mining_capacity_tpy: 16_000_000     # tonnes of ore and waste a year
recovery: 0.88                      # the share of the metal that is recovered
payable: 0.965                      # the share of the recovered metal that is paid for
selling_cost_usd_per_t_metal: 600   # treatment, refining and freight
cost_usd_per_t:                     # for ore: base + per_metre * metres from the first block
  base: 22
  per_metre: 0.01
waste_cost_usd_per_t: 2.5
by_products:                        # each at a constant price, net of its charges
  gold: {column: au_gpt, recovery: 0.6, price: 2000, unit: USD/oz}
investment:                         # remove this section if the mine is built already
  cost_musd: 380
  years: 2
  # holding_cost_musd_per_year: 1   # paid until building begins
  # expires_in_years: 5             # building must begin within this many years
closure_cost_musd: 30               # paid after the last block, or on abandoning
sequences:                          # the orders to value; `minerun sequence` finds the best
  from_north: [North, Centre, East, South, Deep]
  from_south: [South, Centre, Deep, North, East]
