"""Plans the joint motion that turns a free-floating robot, and writes and draws the plan."""
