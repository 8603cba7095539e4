<!-- Made from examples/quadruped.xml by examples/record_quadruped.py. -->
<robot name="quadruped">
  <centroidal_ros joint_order="file">
    <scene nq="19" nv="18" gravity="0.0 0.0 -9.81" root_pose="0.0 0.0 0.3 0.0 0.0 0.0 1.0">
      <free_joint qpos="0" qvel="0" />
      <address joint="front_right_hip" qpos="7" qvel="6" />
      <address joint="front_right_thigh" qpos="8" qvel="7" />
      <address joint="front_right_knee" qpos="9" qvel="8" />
      <address joint="front_left_hip" qpos="10" qvel="9" />
      <address joint="front_left_thigh" qpos="11" qvel="10" />
      <address joint="front_left_knee" qpos="12" qvel="11" />
      <address joint="rear_right_hip" qpos="13" qvel="12" />
      <address joint="rear_right_thigh" qpos="14" qvel="13" />
      <address joint="rear_right_knee" qpos="15" qvel="14" />
      <address joint="rear_left_hip" qpos="16" qvel="15" />
      <address joint="rear_left_thigh" qpos="17" qvel="16" />
      <address joint="rear_left_knee" qpos="18" qvel="17" />
    </scene>
    <actuators>
      <actuator>
        <term joint="front_right_hip" value="1.0" />
      </actuator>
      <actuator>
        <term joint="front_right_thigh" value="1.0" />
      </actuator>
      <actuator>
        <term joint="front_right_knee" value="1.0" />
      </actuator>
      <actuator>
        <term joint="front_left_hip" value="1.0" />
      </actuator>
      <actuator>
        <term joint="front_left_thigh" value="1.0" />
      </actuator>
      <actuator>
        <term joint="front_left_knee" value="1.0" />
      </actuator>
      <actuator>
        <term joint="rear_right_hip" value="1.0" />
      </actuator>
      <actuator>
        <term joint="rear_right_thigh" value="1.0" />
      </actuator>
      <actuator>
        <term joint="rear_right_knee" value="1.0" />
      </actuator>
      <actuator>
        <term joint="rear_left_hip" value="1.0" />
      </actuator>
      <actuator>
        <term joint="rear_left_thigh" value="1.0" />
      </actuator>
      <actuator>
        <term joint="rear_left_knee" value="1.0" />
      </actuator>
    </actuators>
  </centroidal_ros>
  <link name="trunk">
    <inertial>
      <origin xyz="0.0 0.0 0.0" rpy="0.0 0.0 0.0" />
      <mass value="6.0" />
      <inertia ixx="0.00905" ixy="0" ixz="0" iyy="0.09224999999999998" iyz="0" izz="0.09319999999999999" />
    </inertial>
    <visual>
      <origin xyz="0.0 0.0 0.0" rpy="0.0 0.0 0.0" />
      <geometry>
        <box size="0.42 0.1 0.09" />
      </geometry>
      <material name="0.88 0.89 0.92 1">
        <color rgba="0.88 0.89 0.92 1" />
      </material>
    </visual>
    <visual>
      <origin xyz="0.0 0.05 0.0" rpy="0.0 -1.5707963267948963 0.0" />
      <geometry>
        <cylinder radius="0.045" length="0.42" />
      </geometry>
      <material name="0.88 0.89 0.92 1">
        <color rgba="0.88 0.89 0.92 1" />
      </material>
    </visual>
    <visual>
      <origin xyz="0.21 0.05 -4.662936703425657e-17" rpy="0.0 -1.5707963267948963 0.0" />
      <geometry>
        <sphere radius="0.045" />
      </geometry>
      <material name="0.88 0.89 0.92 1">
        <color rgba="0.88 0.89 0.92 1" />
      </material>
    </visual>
    <visual>
      <origin xyz="-0.21 0.05 4.662936703425657e-17" rpy="0.0 -1.5707963267948963 0.0" />
      <geometry>
        <sphere radius="0.045" />
      </geometry>
      <material name="0.88 0.89 0.92 1">
        <color rgba="0.88 0.89 0.92 1" />
      </material>
    </visual>
    <visual>
      <origin xyz="0.0 -0.05 0.0" rpy="0.0 -1.5707963267948963 0.0" />
      <geometry>
        <cylinder radius="0.045" length="0.42" />
      </geometry>
      <material name="0.88 0.89 0.92 1">
        <color rgba="0.88 0.89 0.92 1" />
      </material>
    </visual>
    <visual>
      <origin xyz="0.21 -0.05 -4.662936703425657e-17" rpy="0.0 -1.5707963267948963 0.0" />
      <geometry>
        <sphere radius="0.045" />
      </geometry>
      <material name="0.88 0.89 0.92 1">
        <color rgba="0.88 0.89 0.92 1" />
      </material>
    </visual>
    <visual>
      <origin xyz="-0.21 -0.05 4.662936703425657e-17" rpy="0.0 -1.5707963267948963 0.0" />
      <geometry>
        <sphere radius="0.045" />
      </geometry>
      <material name="0.88 0.89 0.92 1">
        <color rgba="0.88 0.89 0.92 1" />
      </material>
    </visual>
    <visual>
      <origin xyz="-0.21 0.0 0.0" rpy="1.5707963267948963 0.0 0.0" />
      <geometry>
        <cylinder radius="0.045" length="0.1" />
      </geometry>
      <material name="0.88 0.89 0.92 1">
        <color rgba="0.88 0.89 0.92 1" />
      </material>
    </visual>
    <visual>
      <origin xyz="0.21 0.0 0.0" rpy="1.5707963267948963 0.0 0.0" />
      <geometry>
        <cylinder radius="0.045" length="0.1" />
      </geometry>
      <material name="0.88 0.89 0.92 1">
        <color rgba="0.88 0.89 0.92 1" />
      </material>
    </visual>
    <visual>
      <origin xyz="0.2575 0.0 0.0325" rpy="-3.141592653589793 -1.304544277643971 3.141592653589793" />
      <geometry>
        <cylinder radius="0.048" length="0.05700877125495686" />
      </geometry>
      <material name="0.88 0.89 0.92 1">
        <color rgba="0.88 0.89 0.92 1" />
      </material>
    </visual>
    <visual>
      <origin xyz="0.285 0.0 0.04000000000000001" rpy="-3.141592653589793 -1.304544277643971 3.141592653589793" />
      <geometry>
        <sphere radius="0.048" />
      </geometry>
      <material name="0.88 0.89 0.92 1">
        <color rgba="0.88 0.89 0.92 1" />
      </material>
    </visual>
    <visual>
      <origin xyz="0.23 0.0 0.024999999999999998" rpy="-3.141592653589793 -1.304544277643971 3.141592653589793" />
      <geometry>
        <sphere radius="0.048" />
      </geometry>
      <material name="0.88 0.89 0.92 1">
        <color rgba="0.88 0.89 0.92 1" />
      </material>
    </visual>
    <collision>
      <origin xyz="0.0 0.0 0.0" rpy="0.0 0.0 0.0" />
      <geometry>
        <box size="0.42 0.1 0.09" />
      </geometry>
    </collision>
  </link>
  <link name="pack">
    <inertial>
      <origin xyz="0.0 0.0 0.0" rpy="0.0 0.0 0.0" />
      <mass value="0.0" />
      <inertia ixx="0.0" ixy="0" ixz="0" iyy="0.0" iyz="0" izz="0.0" />
    </inertial>
    <visual>
      <origin xyz="-0.03 0.0 0.053" rpy="0.0 0.0 0.0" />
      <geometry>
        <box size="0.24 0.09 0.016" />
      </geometry>
      <material name="0.5 0.56 0.66 1">
        <color rgba="0.5 0.56 0.66 1" />
      </material>
    </visual>
    <visual>
      <origin xyz="-0.245 0.0 0.075" rpy="3.141592653589793 0.7853981633974485 3.141592653589793" />
      <geometry>
        <cylinder radius="0.005" length="0.09899494936611669" />
      </geometry>
      <material name="0.5 0.56 0.66 1">
        <color rgba="0.5 0.56 0.66 1" />
      </material>
    </visual>
    <visual>
      <origin xyz="-0.28 0.0 0.11000000000000001" rpy="3.141592653589793 0.7853981633974485 3.141592653589793" />
      <geometry>
        <sphere radius="0.005" />
      </geometry>
      <material name="0.5 0.56 0.66 1">
        <color rgba="0.5 0.56 0.66 1" />
      </material>
    </visual>
    <visual>
      <origin xyz="-0.20999999999999996 0.0 0.03999999999999999" rpy="3.141592653589793 0.7853981633974485 3.141592653589793" />
      <geometry>
        <sphere radius="0.005" />
      </geometry>
      <material name="0.5 0.56 0.66 1">
        <color rgba="0.5 0.56 0.66 1" />
      </material>
    </visual>
  </link>
  <joint name="pack_fixed" type="fixed">
    <parent link="trunk" />
    <child link="pack" />
    <origin xyz="0.0 0.0 0.0" rpy="0.0 0.0 0.0" />
  </joint>
  <link name="visor">
    <inertial>
      <origin xyz="0.308 0.0 0.046" rpy="0.0 0.0 0.0" />
      <mass value="0.0" />
      <inertia ixx="0.0" ixy="0" ixz="0" iyy="0.0" iyz="0" izz="0.0" />
    </inertial>
    <visual>
      <origin xyz="0.0 0.0 0.0" rpy="1.5707963267948963 0.0 0.0" />
      <geometry>
        <cylinder radius="0.028" length="0.036" />
      </geometry>
      <material name="0.3 0.32 0.36 1">
        <color rgba="0.3 0.32 0.36 1" />
      </material>
    </visual>
    <visual>
      <origin xyz="0.0 0.018 -3.996802888650563e-18" rpy="1.5707963267948963 0.0 0.0" />
      <geometry>
        <sphere radius="0.028" />
      </geometry>
      <material name="0.3 0.32 0.36 1">
        <color rgba="0.3 0.32 0.36 1" />
      </material>
    </visual>
    <visual>
      <origin xyz="0.0 -0.018 3.996802888650563e-18" rpy="1.5707963267948963 0.0 0.0" />
      <geometry>
        <sphere radius="0.028" />
      </geometry>
      <material name="0.3 0.32 0.36 1">
        <color rgba="0.3 0.32 0.36 1" />
      </material>
    </visual>
  </link>
  <joint name="visor_fixed" type="fixed">
    <parent link="trunk" />
    <child link="visor" />
    <origin xyz="0.308 0.0 0.046" rpy="0.0 0.0 0.0" />
  </joint>
  <link name="eyes">
    <inertial>
      <origin xyz="0.33 0.0 0.052" rpy="0.0 0.0 0.0" />
      <mass value="0.0" />
      <inertia ixx="0.0" ixy="0" ixz="0" iyy="0.0" iyz="0" izz="0.0" />
    </inertial>
    <visual>
      <origin xyz="0.0 0.019 0.0" rpy="0.0 0.0 0.0" />
      <geometry>
        <sphere radius="0.009" />
      </geometry>
      <material name="0.3 0.75 1 1">
        <color rgba="0.3 0.75 1 1" />
      </material>
    </visual>
    <visual>
      <origin xyz="0.0 -0.019 0.0" rpy="0.0 0.0 0.0" />
      <geometry>
        <sphere radius="0.009" />
      </geometry>
      <material name="0.3 0.75 1 1">
        <color rgba="0.3 0.75 1 1" />
      </material>
    </visual>
  </link>
  <joint name="eyes_fixed" type="fixed">
    <parent link="trunk" />
    <child link="eyes" />
    <origin xyz="0.33 0.0 0.052" rpy="0.0 0.0 0.0" />
  </joint>
  <link name="front_right_hip">
    <inertial>
      <origin xyz="0.0 0.0 0.0" rpy="1.5707963267948963 0.0 0.0" />
      <mass value="0.5" />
      <inertia ixx="0.00035116666666666673" ixy="0" ixz="0" iyy="0.00035116666666666673" iyz="0" izz="0.00044100000000000004" />
    </inertial>
    <visual>
      <origin xyz="0.0 0.0 0.0" rpy="1.5707963267948963 0.0 0.0" />
      <geometry>
        <cylinder radius="0.042" length="0.056" />
      </geometry>
      <material name="0.5 0.56 0.66 1">
        <color rgba="0.5 0.56 0.66 1" />
      </material>
    </visual>
    <collision>
      <origin xyz="0.0 0.0 0.0" rpy="1.5707963267948963 0.0 0.0" />
      <geometry>
        <cylinder radius="0.042" length="0.056" />
      </geometry>
    </collision>
  </link>
  <joint name="front_right_hip" type="revolute">
    <parent link="trunk" />
    <child link="front_right_hip" />
    <origin xyz="0.2 -0.12 0.0" rpy="0.0 0.0 0.0" />
    <axis xyz="1.0 0.0 0.0" />
    <limit lower="-0.8" upper="0.8" effort="0" velocity="0" />
  </joint>
  <link name="front_right_thigh">
    <inertial>
      <origin xyz="0.0 0.0 -0.1" rpy="0.0 0.0 0.0" />
      <mass value="0.7" />
      <inertia ixx="0.00316916534883721" ixy="0" ixz="0" iyy="0.00316916534883721" iyz="0" izz="0.00016506651162790696" />
    </inertial>
    <visual>
      <origin xyz="0.0 0.0 -0.1" rpy="0.0 0.0 0.0" />
      <geometry>
        <cylinder radius="0.022" length="0.2" />
      </geometry>
      <material name="0.88 0.89 0.92 1">
        <color rgba="0.88 0.89 0.92 1" />
      </material>
    </visual>
    <visual>
      <origin xyz="0.0 0.0 -0.2" rpy="0.0 0.0 0.0" />
      <geometry>
        <sphere radius="0.022" />
      </geometry>
      <material name="0.88 0.89 0.92 1">
        <color rgba="0.88 0.89 0.92 1" />
      </material>
    </visual>
    <visual>
      <origin xyz="0.0 0.0 0.0" rpy="0.0 0.0 0.0" />
      <geometry>
        <sphere radius="0.022" />
      </geometry>
      <material name="0.88 0.89 0.92 1">
        <color rgba="0.88 0.89 0.92 1" />
      </material>
    </visual>
    <collision>
      <origin xyz="0.0 0.0 -0.2" rpy="0.0 0.0 0.0" />
      <geometry>
        <sphere radius="0.022" />
      </geometry>
    </collision>
    <collision>
      <origin xyz="0.0 0.0 0.0" rpy="0.0 0.0 0.0" />
      <geometry>
        <sphere radius="0.022" />
      </geometry>
    </collision>
  </link>
  <joint name="front_right_thigh" type="revolute">
    <parent link="front_right_hip" />
    <child link="front_right_thigh" />
    <origin xyz="0.0 0.0 0.0" rpy="0.0 0.0 0.0" />
    <axis xyz="0.0 1.0 0.0" />
    <limit lower="-1.0" upper="2.5" effort="0" velocity="0" />
  </joint>
  <link name="front_right_shin">
    <inertial>
      <origin xyz="0.0 0.0 -0.09" rpy="0.0 0.0 0.0" />
      <mass value="0.25" />
      <inertia ixx="0.0008111755102040817" ixy="0" ixz="0" iyy="0.0008111755102040817" iyz="0" izz="1.7706122448979592e-05" />
    </inertial>
    <visual>
      <origin xyz="0.0 0.0 -0.09" rpy="0.0 0.0 0.0" />
      <geometry>
        <cylinder radius="0.012" length="0.18" />
      </geometry>
      <material name="0.5 0.56 0.66 1">
        <color rgba="0.5 0.56 0.66 1" />
      </material>
    </visual>
    <visual>
      <origin xyz="0.0 0.0 -0.18" rpy="0.0 0.0 0.0" />
      <geometry>
        <sphere radius="0.012" />
      </geometry>
      <material name="0.5 0.56 0.66 1">
        <color rgba="0.5 0.56 0.66 1" />
      </material>
    </visual>
    <visual>
      <origin xyz="0.0 0.0 0.0" rpy="0.0 0.0 0.0" />
      <geometry>
        <sphere radius="0.012" />
      </geometry>
      <material name="0.5 0.56 0.66 1">
        <color rgba="0.5 0.56 0.66 1" />
      </material>
    </visual>
    <collision>
      <origin xyz="0.0 0.0 -0.18" rpy="0.0 0.0 0.0" />
      <geometry>
        <sphere radius="0.012" />
      </geometry>
    </collision>
    <collision>
      <origin xyz="0.0 0.0 0.0" rpy="0.0 0.0 0.0" />
      <geometry>
        <sphere radius="0.012" />
      </geometry>
    </collision>
  </link>
  <joint name="front_right_knee" type="revolute">
    <parent link="front_right_thigh" />
    <child link="front_right_shin" />
    <origin xyz="0.0 0.0 -0.2" rpy="0.0 0.0 0.0" />
    <axis xyz="0.0 1.0 0.0" />
    <limit lower="-2.7" upper="-0.3" effort="0" velocity="0" />
  </joint>
  <link name="front_right_foot">
    <inertial>
      <origin xyz="0.0 0.0 0.0" rpy="0.0 0.0 0.0" />
      <mass value="0.05" />
      <inertia ixx="8.000000000000001e-06" ixy="0" ixz="0" iyy="8.000000000000001e-06" iyz="0" izz="8.000000000000001e-06" />
    </inertial>
    <visual>
      <origin xyz="0.0 0.0 0.0" rpy="0.0 0.0 0.0" />
      <geometry>
        <sphere radius="0.02" />
      </geometry>
      <material name="0.3 0.32 0.36 1">
        <color rgba="0.3 0.32 0.36 1" />
      </material>
    </visual>
    <collision>
      <origin xyz="0.0 0.0 0.0" rpy="0.0 0.0 0.0" />
      <geometry>
        <sphere radius="0.02" />
      </geometry>
    </collision>
  </link>
  <joint name="front_right_foot_fixed" type="fixed">
    <parent link="front_right_shin" />
    <child link="front_right_foot" />
    <origin xyz="0.0 0.0 -0.2" rpy="0.0 0.0 0.0" />
  </joint>
  <link name="front_left_hip">
    <inertial>
      <origin xyz="0.0 0.0 0.0" rpy="1.5707963267948963 0.0 0.0" />
      <mass value="0.5" />
      <inertia ixx="0.00035116666666666673" ixy="0" ixz="0" iyy="0.00035116666666666673" iyz="0" izz="0.00044100000000000004" />
    </inertial>
    <visual>
      <origin xyz="0.0 0.0 0.0" rpy="1.5707963267948963 0.0 0.0" />
      <geometry>
        <cylinder radius="0.042" length="0.056" />
      </geometry>
      <material name="0.5 0.56 0.66 1">
        <color rgba="0.5 0.56 0.66 1" />
      </material>
    </visual>
    <collision>
      <origin xyz="0.0 0.0 0.0" rpy="1.5707963267948963 0.0 0.0" />
      <geometry>
        <cylinder radius="0.042" length="0.056" />
      </geometry>
    </collision>
  </link>
  <joint name="front_left_hip" type="revolute">
    <parent link="trunk" />
    <child link="front_left_hip" />
    <origin xyz="0.2 0.12 0.0" rpy="0.0 0.0 0.0" />
    <axis xyz="1.0 0.0 0.0" />
    <limit lower="-0.8" upper="0.8" effort="0" velocity="0" />
  </joint>
  <link name="front_left_thigh">
    <inertial>
      <origin xyz="0.0 0.0 -0.1" rpy="0.0 0.0 0.0" />
      <mass value="0.7" />
      <inertia ixx="0.00316916534883721" ixy="0" ixz="0" iyy="0.00316916534883721" iyz="0" izz="0.00016506651162790696" />
    </inertial>
    <visual>
      <origin xyz="0.0 0.0 -0.1" rpy="0.0 0.0 0.0" />
      <geometry>
        <cylinder radius="0.022" length="0.2" />
      </geometry>
      <material name="0.88 0.89 0.92 1">
        <color rgba="0.88 0.89 0.92 1" />
      </material>
    </visual>
    <visual>
      <origin xyz="0.0 0.0 -0.2" rpy="0.0 0.0 0.0" />
      <geometry>
        <sphere radius="0.022" />
      </geometry>
      <material name="0.88 0.89 0.92 1">
        <color rgba="0.88 0.89 0.92 1" />
      </material>
    </visual>
    <visual>
      <origin xyz="0.0 0.0 0.0" rpy="0.0 0.0 0.0" />
      <geometry>
        <sphere radius="0.022" />
      </geometry>
      <material name="0.88 0.89 0.92 1">
        <color rgba="0.88 0.89 0.92 1" />
      </material>
    </visual>
    <collision>
      <origin xyz="0.0 0.0 -0.2" rpy="0.0 0.0 0.0" />
      <geometry>
        <sphere radius="0.022" />
      </geometry>
    </collision>
    <collision>
      <origin xyz="0.0 0.0 0.0" rpy="0.0 0.0 0.0" />
      <geometry>
        <sphere radius="0.022" />
      </geometry>
    </collision>
  </link>
  <joint name="front_left_thigh" type="revolute">
    <parent link="front_left_hip" />
    <child link="front_left_thigh" />
    <origin xyz="0.0 0.0 0.0" rpy="0.0 0.0 0.0" />
    <axis xyz="0.0 1.0 0.0" />
    <limit lower="-1.0" upper="2.5" effort="0" velocity="0" />
  </joint>
  <link name="front_left_shin">
    <inertial>
      <origin xyz="0.0 0.0 -0.09" rpy="0.0 0.0 0.0" />
      <mass value="0.25" />
      <inertia ixx="0.0008111755102040817" ixy="0" ixz="0" iyy="0.0008111755102040817" iyz="0" izz="1.7706122448979592e-05" />
    </inertial>
    <visual>
      <origin xyz="0.0 0.0 -0.09" rpy="0.0 0.0 0.0" />
      <geometry>
        <cylinder radius="0.012" length="0.18" />
      </geometry>
      <material name="0.5 0.56 0.66 1">
        <color rgba="0.5 0.56 0.66 1" />
      </material>
    </visual>
    <visual>
      <origin xyz="0.0 0.0 -0.18" rpy="0.0 0.0 0.0" />
      <geometry>
        <sphere radius="0.012" />
      </geometry>
      <material name="0.5 0.56 0.66 1">
        <color rgba="0.5 0.56 0.66 1" />
      </material>
    </visual>
    <visual>
      <origin xyz="0.0 0.0 0.0" rpy="0.0 0.0 0.0" />
      <geometry>
        <sphere radius="0.012" />
      </geometry>
      <material name="0.5 0.56 0.66 1">
        <color rgba="0.5 0.56 0.66 1" />
      </material>
    </visual>
    <collision>
      <origin xyz="0.0 0.0 -0.18" rpy="0.0 0.0 0.0" />
      <geometry>
        <sphere radius="0.012" />
      </geometry>
    </collision>
    <collision>
      <origin xyz="0.0 0.0 0.0" rpy="0.0 0.0 0.0" />
      <geometry>
        <sphere radius="0.012" />
      </geometry>
    </collision>
  </link>
  <joint name="front_left_knee" type="revolute">
    <parent link="front_left_thigh" />
    <child link="front_left_shin" />
    <origin xyz="0.0 0.0 -0.2" rpy="0.0 0.0 0.0" />
    <axis xyz="0.0 1.0 0.0" />
    <limit lower="-2.7" upper="-0.3" effort="0" velocity="0" />
  </joint>
  <link name="front_left_foot">
    <inertial>
      <origin xyz="0.0 0.0 0.0" rpy="0.0 0.0 0.0" />
      <mass value="0.05" />
      <inertia ixx="8.000000000000001e-06" ixy="0" ixz="0" iyy="8.000000000000001e-06" iyz="0" izz="8.000000000000001e-06" />
    </inertial>
    <visual>
      <origin xyz="0.0 0.0 0.0" rpy="0.0 0.0 0.0" />
      <geometry>
        <sphere radius="0.02" />
      </geometry>
      <material name="0.3 0.32 0.36 1">
        <color rgba="0.3 0.32 0.36 1" />
      </material>
    </visual>
    <collision>
      <origin xyz="0.0 0.0 0.0" rpy="0.0 0.0 0.0" />
      <geometry>
        <sphere radius="0.02" />
      </geometry>
    </collision>
  </link>
  <joint name="front_left_foot_fixed" type="fixed">
    <parent link="front_left_shin" />
    <child link="front_left_foot" />
    <origin xyz="0.0 0.0 -0.2" rpy="0.0 0.0 0.0" />
  </joint>
  <link name="rear_right_hip">
    <inertial>
      <origin xyz="0.0 0.0 0.0" rpy="1.5707963267948963 0.0 0.0" />
      <mass value="0.5" />
      <inertia ixx="0.00035116666666666673" ixy="0" ixz="0" iyy="0.00035116666666666673" iyz="0" izz="0.00044100000000000004" />
    </inertial>
    <visual>
      <origin xyz="0.0 0.0 0.0" rpy="1.5707963267948963 0.0 0.0" />
      <geometry>
        <cylinder radius="0.042" length="0.056" />
      </geometry>
      <material name="0.5 0.56 0.66 1">
        <color rgba="0.5 0.56 0.66 1" />
      </material>
    </visual>
    <collision>
      <origin xyz="0.0 0.0 0.0" rpy="1.5707963267948963 0.0 0.0" />
      <geometry>
        <cylinder radius="0.042" length="0.056" />
      </geometry>
    </collision>
  </link>
  <joint name="rear_right_hip" type="revolute">
    <parent link="trunk" />
    <child link="rear_right_hip" />
    <origin xyz="-0.2 -0.12 0.0" rpy="0.0 0.0 0.0" />
    <axis xyz="1.0 0.0 0.0" />
    <limit lower="-0.8" upper="0.8" effort="0" velocity="0" />
  </joint>
  <link name="rear_right_thigh">
    <inertial>
      <origin xyz="0.0 0.0 -0.1" rpy="0.0 0.0 0.0" />
      <mass value="0.7" />
      <inertia ixx="0.00316916534883721" ixy="0" ixz="0" iyy="0.00316916534883721" iyz="0" izz="0.00016506651162790696" />
    </inertial>
    <visual>
      <origin xyz="0.0 0.0 -0.1" rpy="0.0 0.0 0.0" />
      <geometry>
        <cylinder radius="0.022" length="0.2" />
      </geometry>
      <material name="0.88 0.89 0.92 1">
        <color rgba="0.88 0.89 0.92 1" />
      </material>
    </visual>
    <visual>
      <origin xyz="0.0 0.0 -0.2" rpy="0.0 0.0 0.0" />
      <geometry>
        <sphere radius="0.022" />
      </geometry>
      <material name="0.88 0.89 0.92 1">
        <color rgba="0.88 0.89 0.92 1" />
      </material>
    </visual>
    <visual>
      <origin xyz="0.0 0.0 0.0" rpy="0.0 0.0 0.0" />
      <geometry>
        <sphere radius="0.022" />
      </geometry>
      <material name="0.88 0.89 0.92 1">
        <color rgba="0.88 0.89 0.92 1" />
      </material>
    </visual>
    <collision>
      <origin xyz="0.0 0.0 -0.2" rpy="0.0 0.0 0.0" />
      <geometry>
        <sphere radius="0.022" />
      </geometry>
    </collision>
    <collision>
      <origin xyz="0.0 0.0 0.0" rpy="0.0 0.0 0.0" />
      <geometry>
        <sphere radius="0.022" />
      </geometry>
    </collision>
  </link>
  <joint name="rear_right_thigh" type="revolute">
    <parent link="rear_right_hip" />
    <child link="rear_right_thigh" />
    <origin xyz="0.0 0.0 0.0" rpy="0.0 0.0 0.0" />
    <axis xyz="0.0 1.0 0.0" />
    <limit lower="-1.0" upper="2.5" effort="0" velocity="0" />
  </joint>
  <link name="rear_right_shin">
    <inertial>
      <origin xyz="0.0 0.0 -0.09" rpy="0.0 0.0 0.0" />
      <mass value="0.25" />
      <inertia ixx="0.0008111755102040817" ixy="0" ixz="0" iyy="0.0008111755102040817" iyz="0" izz="1.7706122448979592e-05" />
    </inertial>
    <visual>
      <origin xyz="0.0 0.0 -0.09" rpy="0.0 0.0 0.0" />
      <geometry>
        <cylinder radius="0.012" length="0.18" />
      </geometry>
      <material name="0.5 0.56 0.66 1">
        <color rgba="0.5 0.56 0.66 1" />
      </material>
    </visual>
    <visual>
      <origin xyz="0.0 0.0 -0.18" rpy="0.0 0.0 0.0" />
      <geometry>
        <sphere radius="0.012" />
      </geometry>
      <material name="0.5 0.56 0.66 1">
        <color rgba="0.5 0.56 0.66 1" />
      </material>
    </visual>
    <visual>
      <origin xyz="0.0 0.0 0.0" rpy="0.0 0.0 0.0" />
      <geometry>
        <sphere radius="0.012" />
      </geometry>
      <material name="0.5 0.56 0.66 1">
        <color rgba="0.5 0.56 0.66 1" />
      </material>
    </visual>
    <collision>
      <origin xyz="0.0 0.0 -0.18" rpy="0.0 0.0 0.0" />
      <geometry>
        <sphere radius="0.012" />
      </geometry>
    </collision>
    <collision>
      <origin xyz="0.0 0.0 0.0" rpy="0.0 0.0 0.0" />
      <geometry>
        <sphere radius="0.012" />
      </geometry>
    </collision>
  </link>
  <joint name="rear_right_knee" type="revolute">
    <parent link="rear_right_thigh" />
    <child link="rear_right_shin" />
    <origin xyz="0.0 0.0 -0.2" rpy="0.0 0.0 0.0" />
    <axis xyz="0.0 1.0 0.0" />
    <limit lower="-2.7" upper="-0.3" effort="0" velocity="0" />
  </joint>
  <link name="rear_right_foot">
    <inertial>
      <origin xyz="0.0 0.0 0.0" rpy="0.0 0.0 0.0" />
      <mass value="0.05" />
      <inertia ixx="8.000000000000001e-06" ixy="0" ixz="0" iyy="8.000000000000001e-06" iyz="0" izz="8.000000000000001e-06" />
    </inertial>
    <visual>
      <origin xyz="0.0 0.0 0.0" rpy="0.0 0.0 0.0" />
      <geometry>
        <sphere radius="0.02" />
      </geometry>
      <material name="0.3 0.32 0.36 1">
        <color rgba="0.3 0.32 0.36 1" />
      </material>
    </visual>
    <collision>
      <origin xyz="0.0 0.0 0.0" rpy="0.0 0.0 0.0" />
      <geometry>
        <sphere radius="0.02" />
      </geometry>
    </collision>
  </link>
  <joint name="rear_right_foot_fixed" type="fixed">
    <parent link="rear_right_shin" />
    <child link="rear_right_foot" />
    <origin xyz="0.0 0.0 -0.2" rpy="0.0 0.0 0.0" />
  </joint>
  <link name="rear_left_hip">
    <inertial>
      <origin xyz="0.0 0.0 0.0" rpy="1.5707963267948963 0.0 0.0" />
      <mass value="0.5" />
      <inertia ixx="0.00035116666666666673" ixy="0" ixz="0" iyy="0.00035116666666666673" iyz="0" izz="0.00044100000000000004" />
    </inertial>
    <visual>
      <origin xyz="0.0 0.0 0.0" rpy="1.5707963267948963 0.0 0.0" />
      <geometry>
        <cylinder radius="0.042" length="0.056" />
      </geometry>
      <material name="0.5 0.56 0.66 1">
        <color rgba="0.5 0.56 0.66 1" />
      </material>
    </visual>
    <collision>
      <origin xyz="0.0 0.0 0.0" rpy="1.5707963267948963 0.0 0.0" />
      <geometry>
        <cylinder radius="0.042" length="0.056" />
      </geometry>
    </collision>
  </link>
  <joint name="rear_left_hip" type="revolute">
    <parent link="trunk" />
    <child link="rear_left_hip" />
    <origin xyz="-0.2 0.12 0.0" rpy="0.0 0.0 0.0" />
    <axis xyz="1.0 0.0 0.0" />
    <limit lower="-0.8" upper="0.8" effort="0" velocity="0" />
  </joint>
  <link name="rear_left_thigh">
    <inertial>
      <origin xyz="0.0 0.0 -0.1" rpy="0.0 0.0 0.0" />
      <mass value="0.7" />
      <inertia ixx="0.00316916534883721" ixy="0" ixz="0" iyy="0.00316916534883721" iyz="0" izz="0.00016506651162790696" />
    </inertial>
    <visual>
      <origin xyz="0.0 0.0 -0.1" rpy="0.0 0.0 0.0" />
      <geometry>
        <cylinder radius="0.022" length="0.2" />
      </geometry>
      <material name="0.88 0.89 0.92 1">
        <color rgba="0.88 0.89 0.92 1" />
      </material>
    </visual>
    <visual>
      <origin xyz="0.0 0.0 -0.2" rpy="0.0 0.0 0.0" />
      <geometry>
        <sphere radius="0.022" />
      </geometry>
      <material name="0.88 0.89 0.92 1">
        <color rgba="0.88 0.89 0.92 1" />
      </material>
    </visual>
    <visual>
      <origin xyz="0.0 0.0 0.0" rpy="0.0 0.0 0.0" />
      <geometry>
        <sphere radius="0.022" />
      </geometry>
      <material name="0.88 0.89 0.92 1">
        <color rgba="0.88 0.89 0.92 1" />
      </material>
    </visual>
    <collision>
      <origin xyz="0.0 0.0 -0.2" rpy="0.0 0.0 0.0" />
      <geometry>
        <sphere radius="0.022" />
      </geometry>
    </collision>
    <collision>
      <origin xyz="0.0 0.0 0.0" rpy="0.0 0.0 0.0" />
      <geometry>
        <sphere radius="0.022" />
      </geometry>
    </collision>
  </link>
  <joint name="rear_left_thigh" type="revolute">
    <parent link="rear_left_hip" />
    <child link="rear_left_thigh" />
    <origin xyz="0.0 0.0 0.0" rpy="0.0 0.0 0.0" />
    <axis xyz="0.0 1.0 0.0" />
    <limit lower="-1.0" upper="2.5" effort="0" velocity="0" />
  </joint>
  <link name="rear_left_shin">
    <inertial>
      <origin xyz="0.0 0.0 -0.09" rpy="0.0 0.0 0.0" />
      <mass value="0.25" />
      <inertia ixx="0.0008111755102040817" ixy="0" ixz="0" iyy="0.0008111755102040817" iyz="0" izz="1.7706122448979592e-05" />
    </inertial>
    <visual>
      <origin xyz="0.0 0.0 -0.09" rpy="0.0 0.0 0.0" />
      <geometry>
        <cylinder radius="0.012" length="0.18" />
      </geometry>
      <material name="0.5 0.56 0.66 1">
        <color rgba="0.5 0.56 0.66 1" />
      </material>
    </visual>
    <visual>
      <origin xyz="0.0 0.0 -0.18" rpy="0.0 0.0 0.0" />
      <geometry>
        <sphere radius="0.012" />
      </geometry>
      <material name="0.5 0.56 0.66 1">
        <color rgba="0.5 0.56 0.66 1" />
      </material>
    </visual>
    <visual>
      <origin xyz="0.0 0.0 0.0" rpy="0.0 0.0 0.0" />
      <geometry>
        <sphere radius="0.012" />
      </geometry>
      <material name="0.5 0.56 0.66 1">
        <color rgba="0.5 0.56 0.66 1" />
      </material>
    </visual>
    <collision>
      <origin xyz="0.0 0.0 -0.18" rpy="0.0 0.0 0.0" />
      <geometry>
        <sphere radius="0.012" />
      </geometry>
    </collision>
    <collision>
      <origin xyz="0.0 0.0 0.0" rpy="0.0 0.0 0.0" />
      <geometry>
        <sphere radius="0.012" />
      </geometry>
    </collision>
  </link>
  <joint name="rear_left_knee" type="revolute">
    <parent link="rear_left_thigh" />
    <child link="rear_left_shin" />
    <origin xyz="0.0 0.0 -0.2" rpy="0.0 0.0 0.0" />
    <axis xyz="0.0 1.0 0.0" />
    <limit lower="-2.7" upper="-0.3" effort="0" velocity="0" />
  </joint>
  <link name="rear_left_foot">
    <inertial>
      <origin xyz="0.0 0.0 0.0" rpy="0.0 0.0 0.0" />
      <mass value="0.05" />
      <inertia ixx="8.000000000000001e-06" ixy="0" ixz="0" iyy="8.000000000000001e-06" iyz="0" izz="8.000000000000001e-06" />
    </inertial>
    <visual>
      <origin xyz="0.0 0.0 0.0" rpy="0.0 0.0 0.0" />
      <geometry>
        <sphere radius="0.02" />
      </geometry>
      <material name="0.3 0.32 0.36 1">
        <color rgba="0.3 0.32 0.36 1" />
      </material>
    </visual>
    <collision>
      <origin xyz="0.0 0.0 0.0" rpy="0.0 0.0 0.0" />
      <geometry>
        <sphere radius="0.02" />
      </geometry>
    </collision>
  </link>
  <joint name="rear_left_foot_fixed" type="fixed">
    <parent link="rear_left_shin" />
    <child link="rear_left_foot" />
    <origin xyz="0.0 0.0 -0.2" rpy="0.0 0.0 0.0" />
  </joint>
  <link name="imu" />
  <joint name="imu_fixed" type="fixed">
    <parent link="trunk" />
    <child link="imu" />
    <origin xyz="0.05 0.0 0.05" rpy="0.0 0.0 0.0" />
  </joint>
</robot>
