"""Ways through time: formulas as tables, and the steps that follow them."""
