"""What builds on the methods: order, simulation, books, fits, pits, and what the page draws."""
