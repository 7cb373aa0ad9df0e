#!/usr/bin/env bash
# Installs ROS 2 from wheels into a virtual environment, and builds every package with colcon.
#
#   tools/build_ros.sh VENV
#
# The result is in install/. On a machine with ROS from apt, use plain `colcon build` instead.
set -euo pipefail

if [[ $# -ne 1 || ! -x $1/bin/python ]]; then
    echo "usage: $0 VENV, where VENV is a virtual environment" >&2
    exit 2
fi
venv=$(cd "$1" && pwd)
cd "$(dirname "$0")/.."

for tool in cmake make c++; do
    if ! command -v "$tool" >/dev/null; then
        echo "cannot build the ROS messages: $tool is not installed" >&2
        exit 1
    fi
done
"$venv/bin/python" -m pip install --quiet --disable-pip-version-check -r tools/ros_wheels.txt

# The wheels export their builder's Python paths, and CMake refuses paths that do not exist.
sed -i -E 's|"/opt/python/[^"]*"|""|' "$venv"/share/*/cmake/export_*_pyExport.cmake

export PATH="$venv/bin:$PATH" AMENT_PREFIX_PATH=$venv CMAKE_PREFIX_PATH=$venv
mkdir -p log
echo "Building the ROS packages; the first time takes a few minutes."
if ! colcon build --merge-install --base-paths safe_sage* --cmake-args --no-warn-unused-cli \
    -Wno-dev -DBUILD_TESTING=OFF -DPython3_EXECUTABLE="$venv/bin/python" >log/build.txt 2>&1; then
    tail -n 60 log/build.txt >&2
    exit 1
fi
echo "Built into install/."
