# mine.yaml with one change: block 3's grade is 0.829%, where the thesis prints 0.823%.
# That grade is fitted to the published tables, and only configs/thesis uses it.
# docs/guide/thesis.md gives the evidence for what is marked as inferred.
blocks: blocks_fitted.csv
distances: distances.csv
neighbours: neighbours.csv
first_blocks: [1, 4, 6, 10]   # inferred: where the six sequences start
capacity_tpy: 7_300_000
recovery: 0.85                # inferred
cost_usd_per_t: {base: 4.857, per_metre: 0.0162}
sequences:
  N1: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10]
  N2: [10, 9, 8, 7, 1, 2, 5, 3, 4, 6]
  N3: [4, 3, 2, 1, 7, 8, 9, 10, 5, 6]
  N4: [6, 5, 2, 1, 3, 4, 7, 8, 9, 10]
  N5: [1, 2, 7, 8, 9, 10, 5, 6, 3, 4]
  N6: [1, 2, 5, 3, 7, 8, 6, 4, 9, 10]
