"""Joint messages in; one posture and velocity for each stamp out."""
