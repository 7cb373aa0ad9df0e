"""Checks what colcon installed. The project's own tests are in tests/."""

from safe_sage_core.ros.node import message_type
from safe_sage_core.topics import SERVICES, TOPICS


def test_every_type_in_the_table_of_topics_is_built() -> None:
    for name in {each.type for each in (*TOPICS, *SERVICES) if "<" not in each.type}:
        assert message_type(name).__name__ == name.rpartition("/")[2]
