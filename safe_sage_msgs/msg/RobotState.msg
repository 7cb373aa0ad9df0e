# The robot as the occupancy node knew it when it made a grid.

Pose pose
float64[3] velocity  # vx, vy, wz in the body frame
float64 arrival      # when odometry last arrived (s)
float64 age  # s since the pose that it is predicted from was measured
