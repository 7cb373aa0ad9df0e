"""The ROS 2 side: the views, the Unitree bridge, the bag player, and launching."""
