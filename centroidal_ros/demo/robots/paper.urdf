<?xml version="1.0"?>
<!-- The planar mechanism of Saccon, Traversaro, Nori and Nijmeijer, with d = 1: each arm's centre
     of mass lies 1 m from its hinge. Only the moments about z matter to its motion. -->
<robot name="paper">
  <material name="yellow"><color rgba="0.95 0.8 0.15 1"/></material>
  <material name="cyan"><color rgba="0.1 0.75 0.85 1"/></material>
  <material name="magenta"><color rgba="0.85 0.25 0.7 1"/></material>
  <link name="base">
    <inertial>
      <origin xyz="0 0 0"/>
      <mass value="1"/>
      <inertia ixx="2" ixy="0" ixz="0" iyy="3" iyz="0" izz="4"/>
    </inertial>
    <visual>
      <origin xyz="0 0 0" rpy="0 0 0"/>
      <geometry><box size="2.2 0.5 0.1"/></geometry>
      <material name="yellow"/>
    </visual>
  </link>
  <link name="arm1">
    <inertial>
      <origin xyz="0 -1 0"/>
      <mass value="1"/>
      <inertia ixx="0.75" ixy="0" ixz="0" iyy="0.5" iyz="0" izz="1"/>
    </inertial>
    <visual>
      <origin xyz="0 -0.65 0.1" rpy="0 0 0"/>
      <geometry><box size="0.22 1.5 0.1"/></geometry>
      <material name="cyan"/>
    </visual>
  </link>
  <joint name="s1" type="continuous">
    <parent link="base"/>
    <child link="arm1"/>
    <origin xyz="-1 0 0"/>
    <axis xyz="0 0 1"/>
  </joint>
  <link name="arm2">
    <inertial>
      <origin xyz="0 -1 0"/>
      <mass value="1"/>
      <inertia ixx="0.75" ixy="0" ixz="0" iyy="0.5" iyz="0" izz="1"/>
    </inertial>
    <visual>
      <origin xyz="0 -0.65 0.2" rpy="0 0 0"/>
      <geometry><box size="0.22 1.5 0.1"/></geometry>
      <material name="magenta"/>
    </visual>
  </link>
  <joint name="s2" type="continuous">
    <parent link="base"/>
    <child link="arm2"/>
    <origin xyz="1 0 0"/>
    <axis xyz="0 0 1"/>
  </joint>
</robot>
