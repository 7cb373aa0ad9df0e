<?xml version="1.0"?>
<package format="3">
  <name>safe_sage_bringup</name>
  <version>0.1.0</version>
  <description>Launch files, robot profiles, rviz2 views and the Unitree bridge of Safe-SAGE.</description>
  <maintainer email="noreply@safe-sage.invalid">Safe-SAGE maintainers</maintainer>
  <license>Apache-2.0</license>

  <!-- Not listed, since a robot may do without them: rviz2; unitree_api, which has no rosdep key;
       and rosbags, from pip, for replay.launch.py. -->
  <exec_depend>ament_index_python</exec_depend>
  <exec_depend>geometry_msgs</exec_depend>
  <exec_depend>launch</exec_depend>
  <exec_depend>launch_ros</exec_depend>
  <exec_depend>nav_msgs</exec_depend>
  <exec_depend>rclpy</exec_depend>
  <exec_depend>ros2launch</exec_depend>
  <exec_depend>rosgraph_msgs</exec_depend>
  <exec_depend>safe_sage_core</exec_depend>
  <exec_depend>safe_sage_fields</exec_depend>
  <exec_depend>safe_sage_filters</exec_depend>
  <exec_depend>safe_sage_perception</exec_depend>
  <exec_depend>safe_sage_sim</exec_depend>
  <exec_depend>tf2_msgs</exec_depend>
  <exec_depend>visualization_msgs</exec_depend>
  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>python3-scipy</exec_depend>

  <test_depend>python3-pytest</test_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
