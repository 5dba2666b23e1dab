"""Optimal control: finding the pulse that makes a gate on a given system."""
