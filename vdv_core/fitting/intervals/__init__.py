"""How far each constant can go before the data rule it out."""
