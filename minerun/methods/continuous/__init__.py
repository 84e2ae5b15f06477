"""The problem that the tree approximates: the planner watches the price and may act at any time.

Each stage is an optimal-stopping problem in the price (`stopping`), whose payoff is a block's cash
plus an expectation over its duration (`recursion`). `refinement` halves the grid until two passes
in a row agree. Guajardo (2007) states the problem as equations 3.7-3.10.
"""
