"""The work of each command, once: its options and its `run`. `cli` and `api` only translate."""
