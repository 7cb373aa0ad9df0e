# A square window on the lattice of cells fixed in the odometry frame. Cell (row, column) has its
# centre at x = (column0 + column + 0.5) * resolution, y = (row0 + row + 0.5) * resolution.

float64 resolution
int64 row0
int64 column0
int32 size
