"""A reactor run at a steady flow: where it settles, how it answers a step, and what noise costs."""
