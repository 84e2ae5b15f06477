"""The functions that Python users call, and the work that the commands share with them."""
