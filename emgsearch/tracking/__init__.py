"""Everything that talks to MLflow. Private."""
