# An array of any shape, with its last index varying fastest.

uint32[] shape
float64[] data
