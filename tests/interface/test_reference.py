"""The docstrings and the parser, from which the reference is generated, leave nothing out."""

import dataclasses
import inspect
import re
from pathlib import Path

import pytest

import circuits
import classical
import qpfr
from qpfr import families, plots, toolkit
from qpfr._cli.arguments import parser

PUBLIC = {
    f"{module.__name__}.{name}": value
    for module in (qpfr, classical, circuits, families, plots, toolkit)
    for name in module.__all__
    if not inspect.ismodule(value := getattr(module, name)) and not name.startswith("_")
}
FUNCTIONS = [name for name, value in PUBLIC.items() if inspect.isfunction(value)]
RESULTS = [name for name, value in PUBLIC.items() if hasattr(value, "to_dict")]


def described(value):
    """The names that begin an entry of the docstring."""
    entries = re.findall(r"^    (\w[\w, ]*):", inspect.getdoc(value), re.MULTILINE)
    return [name for entry in entries for name in entry.split(", ")]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_describes_its_arguments_and_what_it_returns(name):
    parameters = inspect.signature(PUBLIC[name]).parameters.values()
    named = {p.name for p in parameters if p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL)}
    assert named <= set(described(PUBLIC[name]))
    assert re.search("^(Returns|Yields):", inspect.getdoc(PUBLIC[name]), re.MULTILINE)


@pytest.mark.parametrize("name", RESULTS)
def test_a_result_lists_each_attribute_once(name):
    listed = described(PUBLIC[name])
    assert {f.name for f in dataclasses.fields(PUBLIC[name]) if f.name[0] != "_"} <= set(listed)
    assert len(set(listed)) == len(listed)


def test_every_public_name_has_a_page():
    page = (Path(__file__).parents[2] / "docs/reference/python.md").read_text("utf-8")
    words = set(re.findall(r"\w[\w.]*\w", page))
    for name in PUBLIC:
        module, _, short = name.rpartition(".")
        section = page.partition(f"automodule:: {module}\n")[2].partition("```")[0]
        assert name in words or short in re.findall(r"\w+", section)


def test_every_argument_of_a_command_has_help():
    commands = parser()._subparsers._group_actions[0].choices.values()
    assert all(action.help for command in commands for action in command._actions)
