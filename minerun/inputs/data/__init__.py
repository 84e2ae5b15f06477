"""What a table means: blocks, a block model, a plan, or prices."""
