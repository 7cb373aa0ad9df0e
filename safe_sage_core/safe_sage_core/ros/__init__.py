"""What the ROS 2 nodes share. Nothing outside a node imports this."""
