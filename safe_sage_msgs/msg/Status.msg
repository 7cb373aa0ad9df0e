# One decision of the filter node.

string CLEAR="clear"        # the command passed unchanged
string STEERING="steering"  # it was bent
string BRAKING="braking"    # the guard acted
string STOPPED="stopped"    # no trusted data, or an emergency stop

std_msgs/Header header
string state
string reason                    # the class, source or input responsible
float64 h                        # the safety function at the robot; NaN without a field
geometry_msgs/Twist command_in   # zero while the operator is silent
geometry_msgs/Twist command_out
string[] warnings                # what is degraded without stopping the robot
Pose pose                        # predicted for now; NaN without odometry
float64 scan_time                # when the newest points in use were measured (s), or NaN
float64 odometry_time            # when the newest pose in use was measured (s), or NaN
