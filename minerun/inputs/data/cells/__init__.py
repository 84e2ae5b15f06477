"""A block model: its cells' places, tonnes and grades."""
