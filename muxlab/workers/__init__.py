"""Running work elsewhere: on the one pool of local processes, or on a caller's executor."""
