# The wedge of floor that a camera frame covered, in the odometry frame.

float64 x
float64 y
float64 yaw
float64 fov  # the full horizontal angle
float64 range
