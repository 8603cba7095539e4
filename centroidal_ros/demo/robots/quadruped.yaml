# The node's parameters for the demo's quadruped. `centroidal replay --params-file` reads them too.
/**/centroidal_state_publisher:
  ros__parameters:
    # The robot has no odometry, so its base is estimated from the IMU and the legs.
    base_source: legs
    contact_links: ["*_foot"]
    # Nothing else tells RViz where the robot is.
    publish_base_tf: true
