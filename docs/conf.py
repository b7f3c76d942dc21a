"""The manual as a site: ``sphinx-build -W docs build/site``. It needs no network."""

import logging
import re

from docutils import nodes
from docutils.utils.math.latex2mathml import tex2mathml
from sphinx.application import Sphinx
from sphinx.writers.html5 import HTML5Translator

import qpfr

project = html_title = "qpfr"
release = qpfr.__version__

extensions = [
    "myst_nb",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx.ext.napoleon",
    "sphinxarg.ext",
]

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
myst_ref_domains = ["std", "py"]
nb_execution_mode = "off"  # the tutorials store their outputs, and the tests execute them

templates_path = ["_templates"]
exclude_patterns = ["_templates", "**/.ipynb_checkpoints"]
add_module_names = False
autodoc_member_order = "bysource"
autodoc_typehints = "none"  # they name private aliases, and each docstring says what is taken
napoleon_custom_sections = [("Attributes", "params_style")]

html_theme = "furo"
html_math_renderer = "mathml"
html_static_path = ["_static"]
html_css_files = ["manual.css"]
html_show_copyright = False
html_copy_source = False

logging.getLogger("qiskit").setLevel(logging.WARNING)  # the theme turns on all INFO messages


def _escape_bars(_app: Sphinx, _what: str, _name: str, _obj: object, _options: object, lines: list):
    """Docstrings write |A| for a size, which reStructuredText takes for a substitution."""
    in_example = False
    for i, line in enumerate(lines):
        in_example = line.lstrip().startswith(">>>") or (in_example and bool(line))
        if not in_example:
            lines[i] = re.sub(r"(``.*?``)|\|", lambda found: found[1] or r"\|", line)


def _link_result(_app: Sphinx, what: str, _name: str, obj: object, _options: object, lines: list):
    """Of all annotations, a reader needs only the class that a function returns."""
    returned = getattr(obj, "__annotations__", {}).get("return")
    if what == "function" and (name := getattr(returned, "__name__", None)) in qpfr.__all__:
        place = next(i for i, line in enumerate(lines) if line.startswith(":returns:"))
        lines.insert(place, f":rtype: qpfr.{name}")


def _hide_constructor(_app: Sphinx, _what: str, _name: str, obj: object, *_rest: object):
    """No one builds a result by hand, and its docstring lists the same names."""
    return ("", None) if hasattr(obj, "to_dict") else None


def _write_mathml(writer: HTML5Translator, node: nodes.Element) -> None:
    """Browsers draw MathML by themselves, where MathJax would have to be downloaded."""
    mathml = tex2mathml(node.astext(), as_block=isinstance(node, nodes.math_block))
    writer.body.append(re.sub(r"<mo(?=[^>]*>[|/]<)", '<mo lspace="0" rspace="0"', mathml))
    raise nodes.SkipNode


def setup(app: Sphinx) -> None:
    app.connect("autodoc-process-docstring", _escape_bars)
    app.connect("autodoc-process-docstring", _link_result)
    app.connect("autodoc-process-signature", _hide_constructor)
    app.add_html_math_renderer("mathml", (_write_mathml, None), (_write_mathml, None))
