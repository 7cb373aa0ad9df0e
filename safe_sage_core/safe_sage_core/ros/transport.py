"""How Fast DDS carries messages to a node.

Its shared memory does not survive the loss of a process. While a reader is frozen or dead, its
writers keep deleting and remaking its queue, and a reader that comes back can be left listening to
a deleted one, deaf for good. A frozen reader can also hold up a writer for a second at a time.
Sockets share no state, so the nodes use those wherever Linux allows a buffer that holds a field.
"""

import os
import socket
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import NamedTemporaryFile

SOCKET_BUFFER = 4 * 2**20
"""Bytes of receive buffer that the nodes need: two fields, with a cloud beside them."""

_LARGEST_BUFFER = 32 * 2**20
_VARIABLE = "FASTRTPS_DEFAULT_PROFILES_FILE"
_USERS_OWN = (_VARIABLE, "FASTDDS_DEFAULT_PROFILES_FILE", "FASTDDS_BUILTIN_TRANSPORTS")
_WARNING = (
    "using shared memory, so a node that is lost may not resume: "
    f"run `sudo sysctl -w net.core.rmem_max={SOCKET_BUFFER}`"
)
# The default segment holds a third of a field, and a busy reader would lose the rest.
_PROFILE = """<?xml version="1.0" encoding="UTF-8"?>
<profiles xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles">
  <transport_descriptors>
    <transport_descriptor>
      <transport_id>memory</transport_id>
      <type>SHM</type>
      <segment_size>16777216</segment_size>
    </transport_descriptor>
    <transport_descriptor>
      <transport_id>network</transport_id>
      <type>UDPv4</type>
    </transport_descriptor>
  </transport_descriptors>
  <participant profile_name="safe_sage" is_default_profile="true">
    <rtps>{}</rtps>
  </participant>
</profiles>
"""
_ONLY_A_SOCKET = (
    "<defaultUnicastLocatorList><locator><udpv4/></locator></defaultUnicastLocatorList>"
)


@contextmanager
def transport(sends_fields: bool = False) -> Iterator[str]:
    """Configure a process's first node, made in this block, unless the user has configured DDS.

    Yields a warning if fields have to go through shared memory, and otherwise an empty string.
    """
    sockets = sockets_have_room()
    if _is_configured() or not (sockets or sends_fields):
        yield ""
        return
    with NamedTemporaryFile("w", suffix=".xml") as file:
        file.write(_PROFILE.format(_participant(sockets)))
        file.flush()
        os.environ[_VARIABLE] = file.name
        try:
            yield "" if sockets else _WARNING
        finally:
            del os.environ[_VARIABLE]
    _enlarge_buffers()


def sockets_have_room() -> bool:
    """Whether Linux grants a socket `SOCKET_BUFFER`."""
    with socket.socket(type=socket.SOCK_DGRAM) as trial:
        trial.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, SOCKET_BUFFER)
        # It reports twice what it granted.
        return trial.getsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF) >= 2 * SOCKET_BUFFER


def _is_configured() -> bool:
    return (
        "fastrtps" not in (os.environ.get("RMW_IMPLEMENTATION") or "rmw_fastrtps_cpp")
        or any(map(os.environ.get, _USERS_OWN))
        or Path("DEFAULT_FASTRTPS_PROFILES.xml").exists()
    )


def _participant(sockets: bool) -> str:
    # Told to stay on this computer, ROS adds both transports whatever the profile says. A second
    # socket would send everything twice, and nobody uses shared memory that is not announced.
    local = os.environ.get("ROS_LOCALHOST_ONLY") == "1" or (
        os.environ.get("ROS_AUTOMATIC_DISCOVERY_RANGE") == "LOCALHOST"
        and os.environ.get("ROS_DISTRO") != "humble"
    )
    if local and sockets:
        return _ONLY_A_SOCKET
    wanted = {"memory": not sockets, "network": not local}
    names = "".join(f"<transport_id>{name}</transport_id>" for name in wanted if wanted[name])
    return (
        f"<userTransports>{names}</userTransports>"
        "<useBuiltinTransports>false</useBuiltinTransports>"
    )


def _enlarge_buffers() -> None:
    """No profile reaches the sockets of a transport that ROS adds, so they are set directly."""
    for entry in Path("/proc/self/fd").iterdir():
        with suppress(OSError):  # it is no socket
            if entry.is_socket():
                with socket.socket(fileno=os.dup(int(entry.name))) as found:
                    if found.type == socket.SOCK_DGRAM:
                        found.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _LARGEST_BUFFER)
