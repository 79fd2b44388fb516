"""What the estimators return, how it is checked, and how it is written out."""
