"""Room in Fast DDS's shared memory for a whole field.

Its default segment holds 0.5 MB, a third of a field. A reader that is not scheduled at once loses
the rest, and on a busy computer the next field can come before the repairs do. The segment is
the sender's, so no other process needs to know.
"""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import NamedTemporaryFile

_VARIABLE = "FASTRTPS_DEFAULT_PROFILES_FILE"
_USERS_OWN = (_VARIABLE, "FASTDDS_DEFAULT_PROFILES_FILE", "FASTDDS_BUILTIN_TRANSPORTS")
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
  <participant profile_name="safe_sage_field" is_default_profile="true">
    <rtps>
      <userTransports><transport_id>memory</transport_id>{network}</userTransports>
      <useBuiltinTransports>false</useBuiltinTransports>
    </rtps>
  </participant>
</profiles>
"""


@contextmanager
def roomy_shared_memory() -> Iterator[None]:
    """Give a node made in this block a 16 MB segment, unless the user has configured Fast DDS."""
    if any(map(os.environ.get, _USERS_OWN)) or Path("DEFAULT_FASTRTPS_PROFILES.xml").exists():
        yield
        return
    # Told to stay on this computer, ROS adds a transport of its own that is bound to loopback.
    local = os.environ.get("ROS_LOCALHOST_ONLY") == "1" or (
        os.environ.get("ROS_AUTOMATIC_DISCOVERY_RANGE") == "LOCALHOST"
        and os.environ.get("ROS_DISTRO") != "humble"
    )
    with NamedTemporaryFile("w", suffix=".xml") as file:
        file.write(_PROFILE.format(network="" if local else "<transport_id>network</transport_id>"))
        file.flush()
        os.environ[_VARIABLE] = file.name
        try:
            yield
        finally:
            del os.environ[_VARIABLE]
