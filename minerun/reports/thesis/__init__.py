"""The tables and figures of Guajardo (2007), in its layout. docs/thesis.md explains each column."""
