"""Ways through time: exact for constant linear systems, adaptive for quadratic ones."""
