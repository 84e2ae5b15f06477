"""The speed and memory targets, measured. `make bench` runs all; `make bench ONLY=tree` one."""
