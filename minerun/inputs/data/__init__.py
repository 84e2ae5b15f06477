"""What a table means: blocks, a block model, a price history."""
