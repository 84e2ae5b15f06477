"""The tables and figures of the thesis, which docs/guide/thesis.md explains."""
