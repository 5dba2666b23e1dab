"""Plots. Each function here describes one as a `Chart`, and `Chart.holoviews` makes the HoloViews object of it."""
