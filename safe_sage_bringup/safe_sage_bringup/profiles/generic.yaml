# A small differential drive with one planar laser. Set the footprint and limits to your robot's.
/**:
  ros__parameters:
    robot:
      length: 0.36
      width: 0.36
      height: 0.5
      base_height: 0.0
      max_forward: 0.8
      max_backward: 0.3
      max_sideways: 0.0
      max_turn: 1.5
    sources:
      scan:
        topic: /scan
        type: LaserScan
        required: true
        min_points: 40
        mount: tf
        # Used when mount is parameters, and by the simulator.
        xyz: [0.0, 0.0, 0.2]
    odometry:
      topic: /odom
    camera:
      xyz: [0.1, 0.0, 0.4]
    classes:
      default: {flux: 0.5, margin: 0.0, pass_side: none}
      person: {flux: 1.7, margin: 0.2, pass_side: right}
