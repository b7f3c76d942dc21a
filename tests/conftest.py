import os

import pytest

# Each core runs its own tests, so a library's threads would only wait for one another.
for library in ("OMP", "OPENBLAS", "RAYON"):
    os.environ.setdefault(f"{library}_NUM_THREADS", "1")

from guessing import ENGINES, replace_learner  # noqa: E402


def pytest_addoption(parser):
    parser.addoption("--guess", choices=ENGINES, help="see tests/guessing.py")


def pytest_collection_modifyitems(config, items):
    if engine := config.getoption("guess"):
        items[:] = [i for i in items if any(engine in m.args for m in i.iter_markers("learner"))]
        for item in items:
            item.add_marker(pytest.mark.xfail(strict=True))


@pytest.fixture(autouse=True)
def _scratch_folder(request, monkeypatch):
    """A sampler of a test's own gets a journal in the working folder."""
    if request.path.parent.name == "quantum":
        monkeypatch.chdir(request.getfixturevalue("tmp_path_factory").mktemp("cwd"))


@pytest.fixture(autouse=True)
def _guess(request, monkeypatch):
    if engine := request.config.getoption("guess"):
        replace_learner(engine, monkeypatch.setattr)
