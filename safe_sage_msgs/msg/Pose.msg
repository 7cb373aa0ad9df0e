# The base at time t (s), in the odometry frame.

float64 t
float64 x
float64 y
float64 yaw
float64 floor  # height of the ground under it
