import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.fixture(scope="session")
def shared():
    """The folder of public test data, which is not part of the repository."""
    if not SHARED_DATA.is_dir():
        if os.environ.get("CI"):
            pytest.fail(f"CI needs the public test data in {SHARED_DATA}")
        pytest.skip("the public test data in ../shared/data is absent")
    return SHARED_DATA


def _load_lubm(shared, name):
    from backchain import load

    return load(shared / "lubm/univ-bench.owl", shared / "lubm" / name)


@pytest.fixture(scope="session")
def lubm1(shared):
    """LUBM(1) with its ontology. Tests share it, so none may edit it."""
    return _load_lubm(shared, "lubm1.nt.gz")


@pytest.fixture(scope="session")
def lubm10(shared):
    """LUBM(10) with its ontology. Tests share it, so none may edit it."""
    return _load_lubm(shared, "lubm10.nt.gz")
