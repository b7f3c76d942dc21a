"""What format 1 stored must open in every later release. Never write ``stored/`` again."""

import json
import shutil
from pathlib import Path

import pytest
from stored_calls import NAMES, call

import qpfr

STORED = Path(__file__).parent / "stored"


class Device:
    """Named as the sampler that the journal was made with. Here it has no shots to give."""

    def run(self, pubs):
        raise AssertionError("a recorded job was sent again")


@pytest.mark.parametrize("path", sorted(STORED.glob("*.json")), ids=lambda path: path.stem)
def test_results(path):
    stored = json.loads(path.read_text())
    assert stored.items() <= qpfr.load_result(path).to_dict().items()


@pytest.mark.parametrize(
    ("name", "options"),
    [("simulated", {"simulation": "one-copy"}), ("sampled", {"sampler": Device()})],
)
def test_journals(tmp_path, name, options):
    journal = shutil.copytree(STORED / name, tmp_path / name)
    result = qpfr.find_subspace(
        [0, 1, 2, 3, 4, 8], journal=journal, max_shots=3000, restarts=1, **options
    )
    assert result == qpfr.load_result(STORED / f"cover-{name}.json")
    assert len(list(journal.glob("job-*.json"))) == len(list((STORED / name).glob("job-*.json")))


@pytest.mark.parametrize("name", [name for name in NAMES if name.endswith("one-copy")])
def test_every_task(tmp_path, name):
    journal = shutil.copytree(STORED / "format-1" / name, tmp_path / name)
    assert call(name, journal=journal) == qpfr.load_result(STORED / "format-1" / f"{name}.json")
