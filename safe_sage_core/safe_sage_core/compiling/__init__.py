"""How the loops of every package are compiled by Numba, and kept. Start at `decorators.py`."""
