# A made-up copper mine. Tables may be CSV, TSV or xlsx.
blocks: blocks.csv                  # block, tonnes, grade_pct (or grade_gpt); x, y, z in metres
neighbours: neighbours.csv          # a block may be mined once one of its neighbours has been
first_blocks: [North, South]
capacity_tpy: 4_000_000             # tonnes of ore a year
recovery: 0.88
cost_usd_per_t:                     # base + per_metre * distance from the sequence's first block
  base: 38
  per_metre: 0.01
sequences:
  from_north: [North, Centre, East, South, Deep]
  from_south: [South, Centre, Deep, North, East]
