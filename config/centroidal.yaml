# The parameters of centroidal_state_publisher, at their defaults. `centroidal replay` reads
# this file too. They are read once, at start-up. Only payloads can be set later.
/**/centroidal_state_publisher:
  ros__parameters:
    # URDF text. If empty: urdf_file, and then the robot_description topic.
    robot_description: ""

    # A URDF, xacro or MJCF file.
    urdf_file: ""

    # Arguments for a xacro file, each as NAME:=VALUE.
    # ROS refuses an empty list, so this one is an example.
    # xacro_args: ["vehicle_name:=x"]

    # Joints to hold still, each as name (at zero) or name=position; arm_* matches several.
    # ROS refuses an empty list, so this one is an example.
    # locked_joints: ["left_wrist", "neck=0.3"]

    # Where the base's motion comes from. With fixed it stands still: an arm on a table. With legs
    # it is estimated from imu and contact_links. Takes odometry or fixed or imu or legs or pose or
    # tf.
    base_source: odometry

    # Beside odometry, a pose or tf: take the angular velocity from imu.
    use_gyro: false

    # Beside odometry, a pose or tf: take the force from imu's linear acceleration.
    use_accelerometer: false

    # The IMU's link, in place of its frame_id. Any link serves.
    imu.link: ""

    # The message's orientation, or the gyro's integral from a level start. With auto, the integral
    # if the message has none. Takes auto or message or integrated.
    imu.orientation: auto

    # The name of the world's frame, with base_source tf, imu or legs.
    tf.parent_frame: odom

    # Where the inputs' quaternions have their w. Outputs are always xyzw. Takes xyzw or wxyz.
    quaternion_order: xyzw

    # With false, every finite number is used as it was given; problems are still named.
    repair_input: true

    # With auto, joint by joint: the reported velocity if usable, else differenced positions. Takes
    # auto or differenced.
    joint_velocity: auto

    # The link that the base's source describes, in place of its child frame or the root.
    odometry.child_link: ""

    # The axes in which the publisher gives the linear twist. Takes child or parent.
    odometry.linear_frame: child

    # The axes in which the publisher gives the angular twist. Takes child or parent.
    odometry.angular_frame: child

    # The message's twist, or the differenced pose. With auto, a part of the twist that is not
    # finite, stays zero while the pose moves, or is plainly wrong, is differenced. Takes auto or
    # message or pose.
    odometry.twist_source: auto

    # With interpolate a tick waits for odometry at or after its stamp. With latest it leaves at
    # once, with the newest odometry carried forward by its twist. Takes interpolate or latest.
    odometry.sync: interpolate

    # Seconds without odometry after which the outputs that need it pause.
    odometry.timeout: 0.25

    # Seconds added to the base's stamps; negative if it is stamped late.
    odometry.time_offset: 0.0

    # Names or patterns. The ground is level, through the lowest of their origins.
    # ROS refuses an empty list, so this one is an example.
    # contact_links: ["*_foot"]

    # Length and width in m of the sole around a contact link whose shape is a mesh or absent. With
    # zeros there is none.
    sole_size: [0.0, 0.0]

    # The WrenchStamped topics of the feet's force-torque sensors.
    # ROS refuses an empty list, so this one is an example.
    # wrench_topics: ["left_foot/wrench", "right_foot/wrench"]

    # Point masses that the model lacks, each as LINK KG or LINK KG X Y Z. This parameter can be set
    # while the node runs.
    # ROS refuses an empty list, so this one is an example.
    # payloads: ["torso 2.5 -0.1 0 0.2"]

    # In m/s², along −z of odom; 0 in orbit. Unless it is given, an MJCF model's own is used.
    # gravity: 9.81

    # Seconds of momentum from which its rate is taken.
    rate_window: 0.02

    # Hz, of a second-order Butterworth low-pass on that rate. 0: chosen from the measured noise.
    # Half the joint rate or more: off.
    rate_cutoff: 0.0

    # Rate of the curvature norm in Hz. At or above the joint rate: every tick. 0: off.
    curvature_rate: 50.0

    # Broadcast the frames on /tf.
    publish_tf: true

    # Also broadcast the root link's pose, if nothing else does; with an IMU, its rotation.
    publish_base_tf: false

    # Most broadcasts a second; 0 is every tick.
    tf_rate: 0.0

    # Put before the names of our frames and the root link, as in robot_state_publisher.
    frame_prefix: ""

    # A file from centroidal fit. It adds whole_body_frame and its odometry.
    orientation_model: ""
