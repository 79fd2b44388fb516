"""Wiring and the cache: read the controls, ask the core, hand over to a figure."""
