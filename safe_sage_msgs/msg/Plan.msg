# The MPC's answer at time t (s). Commands are vx, vy, wz in the body frame.

std_msgs/Header header
float64 t
float64[3] nominal  # the operator's command
float64[3] command  # to be sent now
Float64Array path   # (K, 3) predicted x, y, yaw in the odometry frame
string cause        # the class that bent the command; empty if it is unchanged
