"""Tables, figures and the page, made from results. Nothing here solves."""
