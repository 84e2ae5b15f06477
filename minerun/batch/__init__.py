"""Running many runs: their identity, their store, and the processes that solve them."""
