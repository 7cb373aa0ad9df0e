"""The page of topics, services and views."""

from safe_sage.reference.markdown import code, page, table
from safe_sage_bringup.views import VIEWS
from safe_sage_core.topics import NAMESPACE, SERVICES, TOPICS

_INTRODUCTION = f"""# Topics and services

Relative names lie in the nodes' namespace, which is `/{NAMESPACE}` unless the launch file is given
another. A name or type in angle brackets is the value of that [parameter](parameters.md)."""


def topics_page() -> str:
    """The graph's topics and services, and the views."""
    topics = [(code(t.name), code(t.type), str(t.qos), t.meaning) for t in TOPICS]
    services = [(code(s.name), code(s.type), s.meaning) for s in SERVICES]
    return page(
        [
            _INTRODUCTION,
            "## Topics",
            table(("Name", "Type", "QoS", "Meaning"), topics),
            "## Services",
            table(("Name", "Type", "Meaning"), services),
            "## Views",
            "For rviz2 and Foxglove, from the `views` node while someone subscribes, "
            "and in the file that `--mcap` writes.",
            table(("Name", "Type"), [(code(view.topic), code(view.type)) for view in VIEWS]),
        ]
    )
