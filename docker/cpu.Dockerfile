# For any 64-bit computer with Docker, such as a Unitree dock on JetPack 5. It uses no GPU.
# The dock's Docker may lack BuildKit, so this uses none of its features.
FROM ros:humble-ros-base-jammy

SHELL ["/bin/bash", "-o", "pipefail", "-c"]
ARG DEBIAN_FRONTEND=noninteractive
ENV RMW_IMPLEMENTATION=rmw_cyclonedds_cpp

# libGL and GLib are for the OpenCV that the vision extra brings.
RUN apt-get update \
    && apt-get install -y --no-install-recommends \
        libgl1 \
        libglib2.0-0 \
        python3-venv \
        ros-humble-rmw-cyclonedds-cpp \
        ros-humble-rosidl-generator-dds-idl \
        ros-humble-teleop-twist-joy \
    && rm -rf /var/lib/apt/lists/*

WORKDIR /opt/unitree
RUN git init --quiet \
    && git fetch --quiet --depth 1 https://github.com/unitreerobotics/unitree_ros2.git \
        eea2719816eb5920a7c7df08cf880a79b2de42f4 \
    && git checkout FETCH_HEAD -- cyclonedds_ws/src/unitree/unitree_api \
    && . /opt/ros/humble/setup.bash \
    && colcon build

ARG EXTRAS=""
ARG BENCHMARKS=no
WORKDIR /opt/safe_sage
COPY . .
RUN . /opt/unitree/install/setup.bash \
    && apt-get update \
    && PIP_NO_CACHE_DIR=1 safe_sage_bringup/install.sh "${EXTRAS}" \
    && docker/entrypoint.sh --record-processor \
    && rm -rf /var/lib/apt/lists/*

# Mount your parameter file and recordings here.
WORKDIR /data
ENTRYPOINT ["/opt/safe_sage/docker/entrypoint.sh"]
CMD ["bash"]
