# The safety function and guidance field. The four arrays are (slices, size, size) on frame.
# Slice k is the heading k * yaw_period / slices.

std_msgs/Header header
float64 t              # when it was built (s)
Scene scene
GridFrame frame
float64 yaw_period
Float32Array h         # negative inside obstacles
Float32Array vx        # along the odometry frame's axes
Float32Array vy
Float32Array dh_dt
Manners[] manners      # one for each of scene.tracks
Manners default_manners
string problem         # empty unless the field is not to be trusted
bool emergency_stop    # still latched; a filter node that has restarted takes this over
