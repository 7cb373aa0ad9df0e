# Each service has a profile, so none starts unless it is named. See docs/how-to/robot.md.
name: safe-sage

x-common: &common
  # ros2 launch leaves its nodes running on SIGTERM; on SIGINT the bridge sends a last stop.
  stop_signal: SIGINT
  stop_grace_period: 15s
  init: true

x-environment: &environment
  INTERFACE: ${INTERFACE:-}
  ROS_DOMAIN_ID: ${ROS_DOMAIN_ID:-0}

x-desktop: &desktop
  <<: *common
  image: safe-sage:desktop
  build:
    context: ..
    dockerfile: docker/desktop.Dockerfile
  volumes:
    - ${DATA:-../runs}:/data
    - /tmp/.X11-unix:/tmp/.X11-unix:ro

services:
  robot:
    <<: *common
    profiles: [robot]
    image: safe-sage:jetson
    build:
      context: ..
      dockerfile: docker/jetson.Dockerfile
      args:
        BENCHMARKS: ${BENCHMARKS:-yes}
    runtime: nvidia
    network_mode: host
    environment: *environment
    volumes:
      - ${DATA:-../runs}:/data
    command: ros2 launch safe_sage_bringup ${ROBOT:-go2}.launch.py ${ARGS:-}

  rviz:
    <<: *desktop
    profiles: [rviz]
    network_mode: host
    environment:
      <<: *environment
      DISPLAY: ${DISPLAY:-:0}
    command: rviz2 -d /opt/safe_sage/safe_sage_bringup/rviz/safe_sage.rviz

  sim:
    <<: *desktop
    profiles: [sim]
    environment:
      DISPLAY: ${DISPLAY:-:0}
    command: ros2 launch safe_sage_bringup sim.launch.py rviz:=true ${ARGS:-}
