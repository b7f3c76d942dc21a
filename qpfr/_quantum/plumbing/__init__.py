"""What runs the algorithms: circuits, simulators, devices and journals. None is in the paper."""
