ignored:
  # The ROS archive keeps only its newest version of a package, so a pin would soon fail.
  - DL3008
