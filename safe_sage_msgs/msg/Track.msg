# Something labelled or moving, in the odometry frame.

int64 id
string label         # "default" until a class is known
float64[2] position
float64[2] velocity  # exactly zero for what stands still
float64 radius
float64 unseen       # how long it has coasted (s)
