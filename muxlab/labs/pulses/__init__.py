"""The pulses lab."""
