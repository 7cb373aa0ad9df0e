"""Makes what tools/build_ros.sh has built usable from this process and its children."""

import ctypes
import importlib.util
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
INSTALL = ROOT / "install"


def missing():
    """Why the graph cannot run here, or an empty string."""
    if importlib.util.find_spec("rclpy") is None:
        return "rclpy is not installed: run tools/build_ros.sh"
    if not site_packages(INSTALL, "safe_sage_msgs"):
        return "safe_sage_msgs is not built for this Python: run tools/build_ros.sh"
    return ""


def site_packages(prefix, package):
    python = f"python{sys.version_info.major}.{sys.version_info.minor}"
    found = [
        *prefix.glob(f"lib/{python}/*/{package}"),
        *prefix.glob(f"local/lib/{python}/*/{package}"),
    ]
    return found[0].parent if found else None


def source(prefix=INSTALL, package="safe_sage_msgs"):
    """As `source install/setup.bash`, but the checkout's Python wins over colcon's copy of it."""
    site = str(site_packages(prefix, package))
    if site in sys.path:
        return
    sys.path.append(site)
    os.environ["ROS_PYTHON_CHECK_FIELDS"] = "1"  # Humble always checks the types of fields
    # The folder safe_sage_msgs/ of the checkout may have been taken for a namespace package.
    if getattr(sys.modules.get(package), "__file__", "") is None:
        del sys.modules[package]
    _prepend("PYTHONPATH", *(path.parent for path in ROOT.glob("safe_sage*/setup.py")), site)
    _prepend("LD_LIBRARY_PATH", prefix / "lib")
    _prepend("AMENT_PREFIX_PATH", prefix, sys.prefix)
    # The loader read LD_LIBRARY_PATH when this process started, but finds what is already loaded.
    libraries = (prefix / "lib").glob(f"lib{package}__*.so")
    for library in sorted(
        libraries, key=lambda path: ("generator_c" not in path.name, "py" in path.name)
    ):
        ctypes.CDLL(str(library), os.RTLD_LAZY | os.RTLD_GLOBAL)


def build_messages(folder, package, messages):
    """Build and source a package of `{name: text}` messages, in the shape of a vendor's."""
    (folder / package / "msg").mkdir(parents=True)
    for name in ("package.xml", "CMakeLists.txt"):
        text = (ROOT / "safe_sage_msgs" / name).read_text().replace("safe_sage_msgs", package)
        (folder / package / name).write_text(text)
    for name, text in messages.items():
        (folder / package / "msg" / f"{name}.msg").write_text(text)
    environment = dict(os.environ, CMAKE_PREFIX_PATH=os.environ["AMENT_PREFIX_PATH"])
    environment["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    command = ["colcon", "build", "--merge-install", "--cmake-args", "-DBUILD_TESTING=OFF"]
    command.append(f"-DPython3_EXECUTABLE={sys.executable}")
    result = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout[-2000:] + result.stderr[-2000:]
    source(folder / "install", package)


def _prepend(variable, *paths):
    before = os.environ.get(variable, "").split(os.pathsep)
    os.environ[variable] = os.pathsep.join(dict.fromkeys(filter(None, [*map(str, paths), *before])))
