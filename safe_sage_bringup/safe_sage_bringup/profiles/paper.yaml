# The paper's equations as printed, on its Go2. See docs/method/paper.md for the open constants.
/**:
  ros__parameters:
    robot:
      length: 0.70
      width: 0.31
      height: 0.55
      base_height: 0.30
      max_forward: 1.0
      max_backward: 0.75
      max_sideways: 0.75
      max_turn: 1.0
      dead_band: 0.1
    sources:
      livox:
        topic: /livox/lidar
        type: PointCloud2
        required: true
        min_points: 100
        mount: parameters
        xyz: [-0.05, 0.0, 0.18]
        rpy: [0.0, 3.14159265, 0.0]
      utlidar:
        topic: /utlidar/cloud
        mount: parameters
        xyz: [0.28945, 0.0, -0.046825]
        rpy: [0.0, 2.8782, 0.0]
      d435:
        topic: /camera/camera/depth/color/points
        mount: tf
    # FAST-LIO tracks the Mid360's IMU, and its frame is that IMU's first pose.
    odometry:
      topic: /Odometry
      origin: first_pose
      xyz: [-0.05, 0.0, 0.18]
      rpy: [0.0, 3.14159265, 0.0]
    # The camera is on a gimbal. For a fixed one, set mount to parameters.
    camera:
      mount: tf
      xyz: [0.35, 0.0, 0.20]
    classes:
      default: {flux: -0.5, margin: 0.0, pass_side: none}
      person: {flux: -1.7, margin: 0.0, pass_side: left}
    sides: {per_track: false, movers_are_people: false}
    field: {tangent: interface, tangent_distance: 0.5, tangent_gain: 2.0}
    forecast: {enabled: false}
    mpc:
      model: integrator
      barrier: discrete
      horizon: 1.0
      field_horizon: 1.0
      gamma: 0.3
      iterations: 3
      along_weight: 5.0
      across_weight: 5.0
      turn_weight: 1.0
      smoothing: 0.0
      discount: 0.0
      many_starts: false
      model_lag: false
      avoid_points: false
      avoid_tracks: false
      predict_tracks: false
      corner_room: 0.0
    barrier:
      form: qp
      condition: printed
      gamma: 0.3
      turn_weight: 1.0
      robustness: 0.2
      over_dead_band: false
      step_aside: true
    guard: {brake: false}
