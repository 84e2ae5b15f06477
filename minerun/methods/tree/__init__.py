"""The thesis's discrete problem, solved as a linear programme or by backward induction."""
