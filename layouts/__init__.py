"""Components and figures: pure functions of a scenario or a result."""
