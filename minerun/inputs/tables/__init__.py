"""From bytes to cells, and from cells to numbers, dates and units. It knows nothing of mines."""
