"""A block model's groups, and which of them lie over which."""
