"""Users' tables of numbers."""
