# How a track is to be treated.

float64 flux    # positive
float64 margin
int8 turn       # +1 to go round it counter-clockwise, -1 clockwise, 0 for no preference
