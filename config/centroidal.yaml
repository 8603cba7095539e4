# The parameters of centroidal_state_publisher, at their defaults. `centroidal replay` reads
# this file too. They are read once, at start-up.
/**/centroidal_state_publisher:
  ros__parameters:
    # URDF text. If empty: urdf_file, and then the robot_description topic.
    robot_description: ""

    # A URDF or xacro file.
    urdf_file: ""

    # Joints to hold still, each as name (at zero) or name=position; arm_* matches several.
    # ROS refuses an empty list, so this one is an example.
    # locked_joints: ["left_wrist", "neck=0.3"]

    # With fixed there is no odometry, and A is the root link: an arm on a table. Takes odometry
    # or fixed.
    base_source: odometry

    # With auto, joint by joint: the reported velocity if usable, else differenced positions.
    # Takes auto or differenced.
    joint_velocity: auto

    # The link that the odometry describes, in place of its child_frame_id. Any link serves.
    odometry.child_link: ""

    # The axes in which the publisher gives the linear twist. Takes child or parent.
    odometry.linear_frame: child

    # The axes in which the publisher gives the angular twist. Takes child or parent.
    odometry.angular_frame: child

    # The message's twist, or the differenced pose. With auto, a half of the twist that is not
    # finite, or stays exactly zero while the pose moves, is differenced. Takes auto or message or
    # pose.
    odometry.twist_source: auto

    # With interpolate a tick waits for odometry at or after its stamp. With latest it leaves at
    # once, with the newest odometry carried forward by its twist. Takes interpolate or latest.
    odometry.sync: interpolate

    # Seconds without odometry after which the outputs that need it pause.
    odometry.timeout: 0.25

    # Rate of the curvature norm in Hz. At or above the joint rate: every tick. 0: off.
    curvature_rate: 50.0

    # Broadcast the frames on /tf.
    publish_tf: true

    # Put before the names of our frames and the root link, as in robot_state_publisher.
    frame_prefix: ""

    # A file from centroidal fit. It adds whole_body_frame and its odometry.
    orientation_model: ""
