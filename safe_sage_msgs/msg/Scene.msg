# The semantic grid, kept sparse. Times are seconds on the nodes' clock.

std_msgs/Header header
float64 t               # when its newest points were measured
int64 epoch             # changes when odometry or a node upstream restarts: forget the past then
GridFrame frame
Float64Array points     # (N, 2), one row an occupied cell, in the odometry frame
Int32Array owners       # (N,) indices into tracks; -1 for unlabelled, still things
Track[] tracks
SourceHealth[] sources
RobotState robot
float64 odometry_stamp  # of the newest odometry message used; ties the scene to one run of odometry
