"""The table and the figure that a config lays out for a paper."""
