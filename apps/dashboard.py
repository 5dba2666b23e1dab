"""The dashboard, for `panel serve apps/dashboard.py`."""

from muxlab.views import MultiplexorLab

MultiplexorLab().servable(title="muxlab")
