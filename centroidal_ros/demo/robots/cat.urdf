<?xml version="1.0"?>
<!-- A falling cat: two equal bodies, and a waist that bends both ways but never twists much. -->
<robot name="cat">
  <material name="ginger"><color rgba="0.9 0.55 0.2 1"/></material>
  <material name="brown"><color rgba="0.55 0.35 0.2 1"/></material>
  <link name="chest">
    <inertial>
      <origin xyz="0.12 0 0"/>
      <mass value="2"/>
      <inertia ixx="0.004" ixy="0" ixz="0" iyy="0.01" iyz="0" izz="0.01"/>
    </inertial>
    <visual>
      <origin xyz="0.12 0 0" rpy="0 1.5708 0"/>
      <geometry><cylinder radius="0.06" length="0.22"/></geometry>
      <material name="ginger"/>
    </visual>
    <visual>
      <origin xyz="0.18 -0.035 -0.1" rpy="0 0 0"/>
      <geometry><box size="0.025 0.025 0.16"/></geometry>
      <material name="ginger"/>
    </visual>
    <visual>
      <origin xyz="0.18 0.035 -0.1" rpy="0 0 0"/>
      <geometry><box size="0.025 0.025 0.16"/></geometry>
      <material name="ginger"/>
    </visual>
    <visual>
      <origin xyz="0.28 0 0.03" rpy="0 0 0"/>
      <geometry><sphere radius="0.06"/></geometry>
      <material name="ginger"/>
    </visual>
  </link>
  <link name="waist"/>
  <link name="hips">
    <inertial>
      <origin xyz="-0.12 0 0"/>
      <mass value="2"/>
      <inertia ixx="0.004" ixy="0" ixz="0" iyy="0.01" iyz="0" izz="0.01"/>
    </inertial>
    <visual>
      <origin xyz="-0.12 0 0" rpy="0 1.5708 0"/>
      <geometry><cylinder radius="0.06" length="0.22"/></geometry>
      <material name="brown"/>
    </visual>
    <visual>
      <origin xyz="-0.18 -0.035 -0.1" rpy="0 0 0"/>
      <geometry><box size="0.025 0.025 0.16"/></geometry>
      <material name="brown"/>
    </visual>
    <visual>
      <origin xyz="-0.18 0.035 -0.1" rpy="0 0 0"/>
      <geometry><box size="0.025 0.025 0.16"/></geometry>
      <material name="brown"/>
    </visual>
    <visual>
      <origin xyz="-0.32 0 0.03" rpy="0 0 0"/>
      <geometry><box size="0.2 0.02 0.02"/></geometry>
      <material name="brown"/>
    </visual>
  </link>
  <joint name="arch" type="revolute">
    <parent link="chest"/>
    <child link="waist"/>
    <origin xyz="0 0 0"/>
    <axis xyz="0 1 0"/>
    <limit lower="-1.5" upper="1.5" effort="10" velocity="10"/>
  </joint>
  <joint name="sway" type="revolute">
    <parent link="waist"/>
    <child link="hips"/>
    <origin xyz="0 0 0"/>
    <axis xyz="0 0 1"/>
    <limit lower="-1.5" upper="1.5" effort="10" velocity="10"/>
  </joint>
</robot>
