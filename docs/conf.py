"""Sphinx's settings. From the repository's root, `sphinx-build -W -c docs . build/site` builds the site.

The root is the source folder, so that one relative link between the README, a page and a lesson works both on a code
host and in the site. The pages are plain Markdown: what only Sphinx understands is added by the modules in `site/`.
"""

import sys
from pathlib import Path

import muxlab

sys.path.insert(0, str(Path(__file__).parent / "site"))

project = "muxlab"
release = muxlab.__version__
extensions = [
    "myst_nb",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx.ext.napoleon",
    "contents",
    "reference",
    "lessons",
]

root_doc = "README"
include_patterns = ["README.md", "docs/**", "notebooks/*.ipynb"]
exclude_patterns = [".*", "**/.*", "build"]
myst_heading_anchors = 4
smartquotes = False  # a reader copies method="auto" out of the text

default_role = "py:obj"  # a `name` in a docstring links to what it names
autodoc_typehints = "none"  # the docstrings say in words what each argument takes
autodoc_member_order = "bysource"
autodoc_preserve_defaults = True
autosummary_generate = False
napoleon_use_ivar = True
napoleon_use_rtype = False
toc_object_entries_show_parents = "hide"

nb_execution_mode = "force"
nb_execution_in_temp = True
nb_execution_timeout = 300  # seconds for a cell, which may be the first to compile the searches
nb_execution_show_tb = True
nb_output_stderr = "error"
nb_merge_streams = True
nb_code_prompt_show = "Show the solution"  # the only cells that the lessons fold
nb_code_prompt_hide = "Hide the solution"

html_theme = "furo"
html_title = "muxlab"
html_static_path = ["site/static"]
html_css_files = ["muxlab.css"]
html_show_copyright = False
html_copy_source = False
