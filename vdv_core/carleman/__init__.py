"""The Carleman embedding: the model's generator on monomials."""
