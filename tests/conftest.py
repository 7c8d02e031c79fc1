import gc
import itertools
import os
import signal

import pytest
from hypothesis import HealthCheck, settings

# Many tests start the command, which would otherwise compile the whole package each time.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
# Every core has a worker already, and BLAS's threads spin while they wait for each other.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=60, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def pytest_configure(config):
    """The package's warnings point at their caller, so a filter by module would miss them."""
    config.addinivalue_line("filterwarnings", "error::eqopt.EqoptWarning")


def pytest_collection_finish():
    """Spare the garbage collector the modules and the tests, which stay, and most passes over growing trees."""
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture(autouse=True)
def usual_ctrl_c():
    """A job that a shell starts in the background ignores the signal."""
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, previous)


@pytest.fixture
def ticking_clock(monkeypatch):
    """Budgets see a second pass each time that they look, so a time limit falls at the same step on any machine."""
    monkeypatch.setattr("eqopt.basics.budget.clock", itertools.count(0.0).__next__)


@pytest.fixture
def read_spot(tmp_path):
    """Loads a poker game from the text of its file."""
    import eqopt  # here, so that NumPy loads after the thread setting above

    def loaded(text):
        (path := tmp_path / "spot.txt").write_text(text, encoding="utf-8")
        return eqopt.load(path)

    return loaded
