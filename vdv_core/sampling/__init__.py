"""Many paths at once, and running statistics of them."""
