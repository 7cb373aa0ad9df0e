"""Follows what moves or has a label, and turns the occupancy grid into a labelled scene.

Start at `tracker`. For each scan, `scan_update` finds `clusters`, gives them to tracks by
`association`, and corrects each `kalman_track`. `motion` decides whether a track's velocity is
real. For each camera frame, `labels` puts the `detections` on tracks. `track_table` holds the
tracks, and records which of them owns each cell.

In this folder a position or velocity in the odometry frame is a complex number x + iy, in metres
or m/s.

Several rules are added to the textbook tracker, and each is named where it is applied: search for
"rule". This is what went wrong when one alone was switched off, in `safe-sage bench tracking` or on
the three test recordings:

- More identity switches: the split, stride, stance, track-priority, re-identification,
  label-priority and first-label rules. Stance matters most (13 became 40).
- More false tracks: the walk, false-alarm, two-legs, merge, background, edge-on, beside-static and
  static-history rules, and ending a hidden track whose place is seen free. Walk matters most (11 in
  each of two recordings, from none).
- Walls that move when stamps are wrong: the moved-share and evidence-gate rules. They stay for that
  reason, although without either there are about half as many identity switches.
- More missed people, or worse velocities: the keep-going and partial-view rules.
- Cells left behind a walker, or a low box erased at their feet: the trail, first-steps and
  static-cell rules.
- Someone who steps and stands gets a new identity: the pause rule.
- Of two people who touch, one takes the cells of both: the neighbour rule.
"""
