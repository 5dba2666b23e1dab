"""The compiler lab."""
