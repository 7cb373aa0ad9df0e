# syntax=docker/dockerfile:1
# For a Jetson Orin on JetPack 6: ROS 2 Humble, Cyclone DDS, CuPy and Ultralytics.
# The base is NVIDIA's l4t-jetpack (Ubuntu 22.04, CUDA 12) with a PyTorch built for the Jetson.
# hadolint ignore=DL3007
FROM ultralytics/ultralytics:latest-jetson-jetpack6

SHELL ["/bin/bash", "-o", "pipefail", "-c"]
ARG DEBIAN_FRONTEND=noninteractive
ENV LANG=C.UTF-8 ROS_DISTRO=humble RMW_IMPLEMENTATION=rmw_cyclonedds_cpp

ADD --checksum=sha256:767884cf4ed03116b9d64438930a832ed854147ae435279a7924dfdf60f94433 \
    https://github.com/ros-infrastructure/ros-apt-source/releases/download/1.2.0/ros2-apt-source_1.2.0.jammy_all.deb \
    /tmp/ros2-apt-source.deb
# Ultralytics brings a newer setuptools and maybe NumPy than Humble's message generators can use.
RUN apt-get update \
    && apt-get install -y --no-install-recommends /tmp/ros2-apt-source.deb \
    && apt-get update \
    && apt-get install -y --no-install-recommends \
        build-essential \
        python3-colcon-common-extensions \
        python3-rosdep \
        python3-venv \
        ros-humble-rmw-cyclonedds-cpp \
        ros-humble-ros-base \
        ros-humble-rosidl-generator-dds-idl \
        ros-humble-teleop-twist-joy \
    && rm -rf /var/lib/apt/lists/* \
    && python3 -m pip install --no-cache-dir setuptools==59.6.0 numpy==1.26.4 \
    && rosdep init

ADD https://github.com/unitreerobotics/unitree_ros2.git#eea2719816eb5920a7c7df08cf880a79b2de42f4:cyclonedds_ws/src/unitree/unitree_api \
    /opt/unitree/unitree_api
WORKDIR /opt/unitree
RUN . /opt/ros/humble/setup.bash && colcon build

ARG BENCHMARKS=yes
WORKDIR /opt/safe_sage
COPY . .
RUN . /opt/unitree/install/setup.bash \
    && apt-get update \
    && rosdep update --rosdistro humble \
    && safe_sage_bringup/install.sh vision,cuda \
    && docker/entrypoint.sh --record-processor \
    && rm -rf /var/lib/apt/lists/*

# Mount the model and your parameter file here.
WORKDIR /data
ENTRYPOINT ["/opt/safe_sage/docker/entrypoint.sh"]
CMD ["bash"]
