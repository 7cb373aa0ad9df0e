"""Robot profiles, launch files, rviz2 and the Unitree bridge."""
