"""What a reader must know about a fit."""
