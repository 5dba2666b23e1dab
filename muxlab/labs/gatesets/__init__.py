"""The gate sets lab."""
