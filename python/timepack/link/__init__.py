"""One description of a whole link, its wiring and its measurement."""
