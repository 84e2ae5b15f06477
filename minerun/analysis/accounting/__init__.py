"""The yearly books, their NPV and IRR, and the bridge from them to the value."""
