"""ROS 2 nodes: each converts messages, calls one object and publishes."""
