"""Circuits as SVG."""
