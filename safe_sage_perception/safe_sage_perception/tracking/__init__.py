"""Follows what moves or has a label, and turns the occupancy grid into a labelled scene.

Start at `tracker`. For each scan, `scan_update` finds `clusters`, gives them to tracks by
`association`, and corrects each `kalman_track`. `motion` decides whether a track's velocity is
real. For each camera frame, `labels` puts the `detections` on tracks. `track_table` holds the
tracks, and records which of them owns each cell.

In this folder a position or velocity in the odometry frame is a complex number x + iy, in metres
or m/s. docs/method/tracking.md lists each named rule, and what it is measured to be worth.
"""
