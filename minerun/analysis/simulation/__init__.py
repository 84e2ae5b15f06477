"""Following a policy: one `walk`, over `random_paths` or a `given_path`."""
