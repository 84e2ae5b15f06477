"""YAML, the schema, overrides and sweeps: from a config to checked runs."""
