<?xml version="1.0"?>
<package format="3">
  <name>safe_sage_fields</name>
  <version>0.1.0</version>
  <description>The guidance field and safety function of Safe-SAGE.</description>
  <maintainer email="noreply@safe-sage.invalid">Safe-SAGE maintainers</maintainer>
  <license>Apache-2.0</license>

  <!-- From pip, as Ubuntu's is missing or too old: cupy (for the GPU only). -->
  <exec_depend>safe_sage_core</exec_depend>
  <exec_depend>safe_sage_msgs</exec_depend>
  <exec_depend>python3-numba</exec_depend>
  <exec_depend>python3-numpy</exec_depend>

  <test_depend>python3-pytest</test_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
