"""From a target and a budget to a circuit: the chooser, and a folder of methods for each kind of target."""
