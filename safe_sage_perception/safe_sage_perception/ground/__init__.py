"""The ground round the robot, measured from the points.

- `elevation_map`: the map, and the steps that each scan takes through it. Start there.
- `alignment`: takes the body's sway and the mount's errors out of a scan.
- `sampling`: enters a scan's returns in the map's cells.
- `region_growing`: which cells are floor, and the ground's height under the others.
- `drops`: where the floor ends.
- `noise`: how thick the floor's returns lie.

Patchwork++ labels the ground in one scan at a time, with no memory and no drops. elevation_mapping
and CMU's terrain analysis keep a grid, as we do, but are C++ ROS nodes. So no library is used.
"""
