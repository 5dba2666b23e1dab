import os
from pathlib import Path

from hypothesis import HealthCheck, settings

# Servers and notebook kernels then run the checkout's code, and find the searches that are compiled below.
os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, [str(Path(__file__).parents[1]), os.environ.get("PYTHONPATH")]))

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=40, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def pytest_collection_finish(session):
    """Compile the searches once, here, so that no test's notebook or server is the one to say that it is doing so."""
    from muxlab.synthesis.warm_up import warm_up

    warm_up()
