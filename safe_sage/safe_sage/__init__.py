"""A safety layer for robots that walk among people."""
