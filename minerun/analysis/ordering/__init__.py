"""The best order in which to mine the blocks, on the continuous method. `search` is the door."""
