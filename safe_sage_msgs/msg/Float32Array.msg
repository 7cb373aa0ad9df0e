# An array of any shape, with its last index varying fastest.

uint32[] shape
float32[] data
