"""Which estimate is right: every method measured against the referee."""
