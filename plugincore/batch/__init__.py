"""From inputs to tasks, and running those in this process, in several or on a cluster."""
