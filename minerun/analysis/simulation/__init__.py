"""Following a policy along random price paths (`montecarlo`), or along a history (`replay`)."""
