# The N occupied cells of the map window, and its S sources. Times are seconds on the nodes' clock.

std_msgs/Header header
float64 t               # when the newest scan was measured
int64 epoch             # changes when odometry or the occupancy node restarts: forget the past then
GridFrame frame
Float64Array points     # (N, 2) mean position of each cell's returns, in the odometry frame
Int64Array ids          # (N,) ascending; a cell keeps its id while it stays occupied
UInt32Array hits        # (N,) bit s is set where the latest scan of sources[s] had a return
UInt8Array moved        # (N,) 1 where something has just come or gone
UInt8Array lasting      # (N,) 1 where returns have outlasted a passer-by
Float64Array stamps     # (S,) when each source's latest scan was measured; -inf if never
Float64Array origins    # (S, 2) where that scan was taken from
SourceHealth[] sources
RobotState robot
float64 odometry_stamp  # of the newest odometry message used; ties the grid to one run of odometry
