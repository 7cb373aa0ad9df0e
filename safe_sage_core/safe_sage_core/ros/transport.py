"""How DDS carries messages to a node. `cyclonedds.xml` has the settings for Cyclone DDS.

Fast DDS is told to use sockets, because its shared memory does not survive the loss of a process.
While a reader is frozen or dead, its writers keep deleting and remaking its queue, and a reader
that comes back can be left listening to a deleted one, deaf for good.

It also announces itself, and sends heartbeats, more often than its usual 3 s. A node that has just
started may hear nothing until the next of each.
"""

import os
import socket
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import NamedTemporaryFile

CYCLONE_FILE = Path(__file__).with_name("cyclonedds.xml")

_LARGEST_BUFFER = 32 * 2**20
_NO_MULTICAST = "<General><AllowMulticast>false</AllowMulticast></General>"
_VARIABLE = "FASTRTPS_DEFAULT_PROFILES_FILE"
_USERS_OWN = (_VARIABLE, "FASTDDS_DEFAULT_PROFILES_FILE", "FASTDDS_BUILTIN_TRANSPORTS")
_PROFILE = """<?xml version="1.0" encoding="UTF-8"?>
<profiles xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles">
  <transport_descriptors>
    <transport_descriptor>
      <transport_id>network</transport_id>
      <type>UDPv4</type>
    </transport_descriptor>
  </transport_descriptors>
  <participant profile_name="safe_sage" is_default_profile="true">
    <rtps>
      <builtin><discovery_config>
        <leaseAnnouncement><sec>0</sec><nanosec>500000000</nanosec></leaseAnnouncement>
      </discovery_config></builtin>
      {}
    </rtps>
  </participant>
  <publisher profile_name="safe_sage_writer" is_default_profile="true">
    <times><heartbeatPeriod><sec>0</sec><nanosec>200000000</nanosec></heartbeatPeriod></times>
  </publisher>
</profiles>
"""
_OUR_SOCKET = (
    "<userTransports><transport_id>network</transport_id></userTransports>"
    "<useBuiltinTransports>false</useBuiltinTransports>"
)
# Told to stay on this computer, ROS adds both transports whatever the profile says. A second
# socket would send everything twice, and nobody uses shared memory that is not announced.
_ONLY_THEIR_SOCKET = (
    "<defaultUnicastLocatorList><locator><udpv4/></locator></defaultUnicastLocatorList>"
)


@contextmanager
def transport() -> Iterator[None]:
    """Configure a process's first node, made in this block. The user's own DDS settings win."""
    with _variable("CYCLONEDDS_URI", _cyclone_sources()):
        if _fast_dds_is_configured():
            yield
            return
        with NamedTemporaryFile("w", suffix=".xml") as file, _variable(_VARIABLE, file.name):
            file.write(_PROFILE.format(_ONLY_THEIR_SOCKET if _stays_local() else _OUR_SOCKET))
            file.flush()
            yield
    if "fastrtps" in (os.environ.get("RMW_IMPLEMENTATION") or "rmw_fastrtps_cpp"):
        _enlarge_buffers()


def socket_buffer() -> int:
    """Bytes of receive buffer that Linux grants a socket: `net.core.rmem_max`."""
    with socket.socket(type=socket.SOCK_DGRAM) as trial:
        trial.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _LARGEST_BUFFER)
        # It reports twice what it granted.
        return trial.getsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF) // 2


def buffer_in_use() -> int:
    """Bytes of receive buffer that this process's node has, and so the layer's other nodes too."""
    sizes = (each.getsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF) for each in _sockets())
    return max(sizes, default=0) // 2


def _cyclone_sources() -> str:
    """Later sources override earlier ones, and ROS puts its own first."""
    sources = [f"file://{CYCLONE_FILE}"]
    switched_off = os.environ.get("ROS_AUTOMATIC_DISCOVERY_RANGE") == "OFF"
    if (_stays_local() or switched_off) and os.environ.get("ROS_DISTRO") != "humble":
        sources.append(_NO_MULTICAST)  # as ROS has asked, and our file would undo
    return ",".join([*sources, os.environ.get("CYCLONEDDS_URI", "")])


def _fast_dds_is_configured() -> bool:
    return any(map(os.environ.get, _USERS_OWN)) or Path("DEFAULT_FASTRTPS_PROFILES.xml").exists()


def _stays_local() -> bool:
    return os.environ.get("ROS_LOCALHOST_ONLY") == "1" or (
        os.environ.get("ROS_AUTOMATIC_DISCOVERY_RANGE") == "LOCALHOST"
        and os.environ.get("ROS_DISTRO") != "humble"
    )


@contextmanager
def _variable(name: str, value: str) -> Iterator[None]:
    before, os.environ[name] = os.environ.get(name), value
    try:
        yield
    finally:
        del os.environ[name]
        if before is not None:
            os.environ[name] = before


def _enlarge_buffers() -> None:
    """No profile reaches the sockets of a transport that ROS adds, so they are set directly."""
    for found in _sockets():
        found.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _LARGEST_BUFFER)


def _sockets() -> Iterator[socket.socket]:
    """This process's UDP sockets."""
    for entry in Path("/proc/self/fd").iterdir():
        with suppress(OSError):  # it is no socket
            if entry.is_socket():
                with socket.socket(fileno=os.dup(int(entry.name))) as found:
                    if found.type == socket.SOCK_DGRAM:
                        yield found
