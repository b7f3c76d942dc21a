"""Every example in the README, the docs and the notebooks runs."""

import re
import shlex
import shutil
from pathlib import Path

import matplotlib
import nbclient
import nbformat
import pytest

from qpfr._cli.main import main

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
VARYING = re.compile(r"^((cost|note) .*|.*\.\.\.)\n", re.MULTILINE)


def blocks(page, language):
    return re.findall(
        rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE
    )


@pytest.fixture
def folder(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    matplotlib.use("agg")


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "python")], ids=lambda p: p.name)
def test_python_examples(folder, page):
    names = {}
    for block in blocks(page, "python"):
        exec(compile(block, page.name, "exec"), names)


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "console")], ids=lambda p: p.name)
def test_commands_and_the_lines_they_are_shown_to_print(folder, page, capsys):
    for entry in "".join(blocks(page, "console")).split("$ qpfr ")[1:]:
        command, _, shown = entry.partition("\n")
        arguments, _, file = command.partition(" > ")
        assert main(shlex.split(arguments)) == 0
        out = capsys.readouterr().out
        if file:
            Path(file).write_text(out)
        assert set(VARYING.sub("", shown).splitlines()) <= set(out.splitlines())


def test_the_readmes_first_command_prints_what_it_shows(folder, capsys):
    command = blocks(PAGES[0], "sh")[0].split("&& qpfr ")[1]
    assert main(shlex.split(command)) == 0
    shown, out = blocks(PAGES[0], "text")[0], capsys.readouterr().out
    # Which of the equally good covers comes out may depend on the libraries' versions.
    assert out.splitlines()[:4] == shown.splitlines()[:4]
    assert "quantum, circuits on aer" in out


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_links(page):
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / name if name else page
        assert target.exists()
        if anchor:
            headings = re.findall("^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


@pytest.mark.parametrize("path", sorted(ROOT.glob("docs/tutorials/*.ipynb")), ids=lambda p: p.name)
@pytest.mark.notebook
def test_notebooks(path, tmp_path):
    notebook = nbformat.read(path, 4)
    assert all(cell.execution_count for cell in notebook.cells if cell.cell_type == "code")
    nbclient.execute(notebook, cwd=str(tmp_path), timeout=600)
