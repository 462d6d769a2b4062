import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "quick",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=30,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def data():
    """The folder of real recordings, which the repository does not hold."""
    folder = os.environ.get("PLUGINCORE_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("set PLUGINCORE_DATA to a folder of evaluation audio")
    return Path(folder)
