"""The reactor: its equations, and what follows from them in closed form."""
