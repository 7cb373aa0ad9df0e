# One object that the camera saw.

string label
Float64Array points  # (N, 3) on the object, in the odometry frame
float64 confidence
