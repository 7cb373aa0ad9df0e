#!/usr/bin/env bash
# Installs Safe-SAGE beside ROS 2 Humble or Jazzy from apt, and builds and compiles it.
#
#   safe_sage_bringup/install.sh [EXTRAS]      such as vision, or vision,cuda
#
# With BENCHMARKS=no in the environment, it leaves out the package safe_sage_bench.
# Afterwards, in each terminal: source install/safe_sage.bash
set -euo pipefail
cd "$(dirname "$0")/.."

if ! python3 -c 'import sys; sys.exit(sys.version_info < (3, 10))'; then
    echo "Safe-SAGE needs Python 3.10 or later, and this is $(python3 -V): use docker/run.sh" >&2
    exit 2
fi
if [[ -z ${ROS_DISTRO:-} ]]; then
    echo "source ROS 2 first, as in: source /opt/ros/humble/setup.bash" >&2
    exit 2
fi

case ${BENCHMARKS:=yes} in
yes) packages=(safe_sage*) ;;
no) mapfile -t packages < <(printf '%s\n' safe_sage* | grep -vx safe_sage_bench) ;;
*)
    echo "BENCHMARKS must be yes or no, not '$BENCHMARKS'" >&2
    exit 2
    ;;
esac

# Ubuntu's Numba and OpenCV are too old, so they come from pip below.
rosdep install --from-paths "${packages[@]}" --ignore-src \
    --skip-keys "python3-numba python3-opencv" -y
colcon build --merge-install --base-paths "${packages[@]}"

# The environment sees ROS and JetPack's PyTorch, and leaves the system's Python as it is.
# - The compiled parts of both ROS releases were built against NumPy 1.
# - Numba imports coverage if there is one, and fails on the old one that colcon brings.
venv=$PWD/.venv-ros
python3 -m venv --system-site-packages "$venv"
"$venv/bin/python" -m pip install --upgrade pip
"$venv/bin/python" -m pip install --editable ".${1:+[$1]}" "numpy<2" "coverage>=7.6.1"

# ros2 launch and the nodes run on the system's Python, so activating the environment is not enough.
site=$("$venv/bin/python" -c 'import sysconfig; print(sysconfig.get_path("purelib"))')
if [[ $BENCHMARKS == no ]]; then # an editable install lists the folder of each package
    sed -i '\|/safe_sage_bench$|d' "$site"/*safe_sage.pth
fi
cat >install/safe_sage.bash <<END
export PATH=$(printf %q "$venv/bin"):\$PATH
export PYTHONPATH=$(printf %q "$site")\${PYTHONPATH:+:\$PYTHONPATH}
source $(printf %q "$PWD/install/setup.bash")
END

# Sourced first, so that it compiles the copy of the code that the nodes run.
# shellcheck source=/dev/null
(set +u && source install/safe_sage.bash && safe-sage warm)
echo "Installed. In each terminal: source $PWD/install/safe_sage.bash"
