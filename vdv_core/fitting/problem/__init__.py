"""What is fitted, to which readings, and how likely those are."""
