"""Listening to a live graph, and saying in plain words what is wrong with it."""
