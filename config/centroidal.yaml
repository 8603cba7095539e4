# The parameters of centroidal_state_publisher, at their defaults. `centroidal replay` reads
# this file too. They are read once, at start-up. Only payloads can be set later.
/**/centroidal_state_publisher:
  ros__parameters:
    # The robot's URDF, as text. If it is empty, the node reads urdf_file, or else waits on the
    # topic robot_description.
    robot_description: ""

    # The path of the robot's URDF, xacro or MJCF file.
    urdf_file: ""

    # Arguments for a xacro file, each as NAME:=VALUE.
    # ROS refuses an empty list, so this one is an example.
    # xacro_args: ["vehicle_name:=x"]

    # Joints to hold still, each as name (at zero) or name=position; arm_* matches several.
    # ROS refuses an empty list, so this one is an example.
    # locked_joints: ["left_wrist", "neck=0.3"]

    # Where the base's motion comes from. With fixed the base stands still, as for an arm on a
    # table. With legs its motion is estimated from the topic imu and the feet in contact_links.
    # Takes odometry or fixed or imu or legs or pose or tf.
    base_source: odometry

    # Take the base's angular velocity from the topic imu, in addition to odometry, a pose or tf.
    use_gyro: false

    # Take the force from the acceleration on the topic imu, in addition to odometry, a pose or tf.
    # That is less noisy than differencing the momentum.
    use_accelerometer: false

    # The link whose axes the IMU has. If it is empty, the message's frame_id names it.
    imu.link: ""

    # Where the IMU's orientation comes from: its message, or its gyro, integrated from a level
    # start. With auto, the gyro is integrated if the message has no orientation. Takes auto or
    # message or integrated.
    imu.orientation: auto

    # The name of the world's frame, with base_source tf, imu or legs.
    tf.parent_frame: odom

    # The order of the numbers in the inputs' quaternions. Outputs are always xyzw. Takes xyzw or
    # wxyz.
    quaternion_order: xyzw

    # Work around faults in the input, such as spikes. With false, every finite number is used as it
    # was given, and problems are still named.
    repair_input: true

    # With auto, each joint's reported velocity is used if it is sound, and is otherwise differenced
    # from its position. With differenced, reported velocities are ignored. Takes auto or
    # differenced.
    joint_velocity: auto

    # The link whose motion the base's source gives. If it is empty, that is the message's child
    # frame, or else the root link.
    odometry.child_link: ""

    # The axes in which the publisher gives the linear twist. Takes child or parent.
    odometry.linear_frame: child

    # The axes in which the publisher gives the angular twist. Takes child or parent.
    odometry.angular_frame: child

    # Where the base's velocity comes from: the message's twist, or differences of its pose. With
    # auto, the twist is used, but for any part that is not finite, stays zero while the pose moves,
    # or is plainly wrong. Takes auto or message or pose.
    odometry.twist_source: auto

    # With interpolate, each joint state waits for odometry at or after its stamp. With latest, it
    # is used at once, and the newest odometry is carried forward by its twist. Takes interpolate or
    # latest.
    odometry.sync: interpolate

    # Seconds without odometry after which the outputs that need it pause.
    odometry.timeout: 0.25

    # Seconds added to the base's stamps; negative if it is stamped late.
    odometry.time_offset: 0.0

    # The links that touch the ground, as names or patterns such as *_foot. The ZMP and the other
    # balance outputs need them. The ground is taken to be level, through the lowest of their
    # origins.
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

    # The acceleration of gravity in m/s², along −z of the world frame; 0 in orbit. Unless it is
    # given, an MJCF model's own is used.
    # gravity: 9.81

    # The momentum's rate of change, and so the force, is taken over this many seconds.
    rate_window: 0.02

    # The cutoff in Hz of a second-order Butterworth low-pass on the momentum's rate. With 0, it is
    # chosen from the measured noise. Half the joint states' rate or more turns the filter off.
    rate_cutoff: 0.0

    # How often the curvature norm is computed, in Hz, and at most once for each joint state. 0
    # turns it off.
    curvature_rate: 50.0

    # Broadcast the frames on /tf.
    publish_tf: true

    # Also broadcast the root link's pose on /tf, for a robot on which nothing else does. With an
    # IMU alone, only its rotation is known.
    publish_base_tf: false

    # The highest rate of the broadcasts on /tf, in Hz. With 0, every result is broadcast.
    tf_rate: 0.0

    # This is put before the names of the published frames and of the root link, as in
    # robot_state_publisher.
    frame_prefix: ""

    # The path of a file that centroidal fit wrote. With it, the node also publishes
    # whole_body_frame and its odometry.
    orientation_model: ""
