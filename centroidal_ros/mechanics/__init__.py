"""From a URDF to momentum, connection, curvature and frames. Knows no time stamps."""
