# For an x86-64 laptop: rviz2, the simulator and replay. Match ROS_DISTRO to the robot's.
ARG ROS_DISTRO=humble
FROM osrf/ros:${ROS_DISTRO}-desktop

SHELL ["/bin/bash", "-o", "pipefail", "-c"]
ARG DEBIAN_FRONTEND=noninteractive
ARG EXTRAS=""
ARG BENCHMARKS=yes
ENV RMW_IMPLEMENTATION=rmw_cyclonedds_cpp

WORKDIR /opt/safe_sage
COPY . .
RUN . "/opt/ros/${ROS_DISTRO}/setup.bash" \
    && apt-get update \
    && apt-get install -y --no-install-recommends \
        python3-venv \
        "ros-${ROS_DISTRO}-rmw-cyclonedds-cpp" \
    && rosdep update --rosdistro "${ROS_DISTRO}" \
    && PIP_NO_CACHE_DIR=1 safe_sage_bringup/install.sh "${EXTRAS}" \
    && docker/entrypoint.sh --record-processor \
    && rm -rf /var/lib/apt/lists/*

WORKDIR /data
ENTRYPOINT ["/opt/safe_sage/docker/entrypoint.sh"]
CMD ["ros2", "launch", "safe_sage_bringup", "sim.launch.py", "rviz:=true"]
