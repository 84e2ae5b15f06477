"""The functions that Python users call. Each translates to and from the work in `commands`."""
