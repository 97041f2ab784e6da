"""Sphinx's settings for the manual. docs/contributing.md gives the command that builds it.

The pages are plain Markdown, so that they read well in the repository too. The functions here add
what only the site needs.
"""

import re
from importlib import metadata
from pathlib import Path

import attrs
from pygments.lexers import TextLexer

project = "Rackprint"
release = metadata.version("rackprint-core")
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]

# The source folder is the repository's, so that pages can link to the packs' READMEs.
root_doc = "docs/index"
include_patterns = ["docs/**.md", "factor_packs/*/README.md"]
exclude_patterns = [".*", "build"]
myst_heading_anchors = 4
smartquotes = False
highlight_language = "text"

html_theme = "furo"
html_title = f"Rackprint {release}"
html_show_copyright = False
html_copy_source = False
html_static_path = ["site.css"]
html_css_files = ["site.css"]

default_role = "literal"
add_module_names = False
autodoc_default_options = {"members": True, "inherited-members": "BaseException, tuple"}
autodoc_member_order = "bysource"
maximum_signature_line_length = 80
napoleon_attr_annotations = False
napoleon_use_ivar = True
python_use_unqualified_type_names = True
toc_object_entries_show_parents = "hide"

SUBPAGES = {"docs/methods/index": "*", "docs/factors": "/factor_packs/*/README"}


def add_navigation(app, name, source):
    """Make the sidebar from the headings and lists of index.md."""
    if name in SUBPAGES:
        source[0] += toctree(":glob:", SUBPAGES[name])
    if name == root_doc:
        for section in source[0].split("\n## ")[1:]:
            pages = re.findall(r"^- \[(.+?)\]\((.+?)\.md\)", section, re.MULTILINE)
            entries = [f"{title} <{page}>" for title, page in pages]
            source[0] += toctree(f":caption: {section.splitlines()[0]}", *entries)


def toctree(option, *entries):
    return "\n".join(["\n```{toctree}", ":hidden:", option, "", *entries, "```\n"])


def add_captions(app, name, source):
    """Show the title of a block of code, which names its file."""
    titled = re.compile(r'^```(\w+) title="(.+)"$', re.MULTILINE)
    source[0] = titled.sub(r'```{code-block} \1\n:caption: "`\2`"\n', source[0])


def escape_docstring(app, what, name, documented, options, lines):
    """Keep as text what reStructuredText would misread: a glob's star, and a name's plural."""

    def escaped(found):
        return f"{found[1]}\\ {found[2]}" if found[2] else found[1] or "\\*"

    lines[:] = [re.sub(r"(`[^`]+`)(\w)?|(?<=[^\s*])\*", escaped, line) for line in lines]


def describe_fields(app, what, name, documented, options, lines):
    """Add the sentence that `setting` holds for each field of a class."""
    if lines and lines[0].startswith("Alias for field number"):  # a named tuple's own text
        lines.clear()
    if what == "class" and attrs.has(documented):
        lines.append("")
        for field in attrs.fields(documented):
            if "doc" in field.metadata:
                choices = ", ".join(f"`{each}`" for each in field.metadata.get("choices", ()))
                one_of = f" One of {choices}." if choices else ""
                lines.append(f":param {field.name}: {field.metadata['doc']}{one_of}")


def add_front_page(app, error):
    redirect = f'<!doctype html><meta http-equiv="refresh" content="0; url={root_doc}.html">'
    Path(app.outdir, "index.html").write_text(redirect, encoding="utf-8")


def setup(app):
    app.add_lexer("csv", TextLexer)
    app.connect("source-read", add_navigation)
    app.connect("source-read", add_captions)
    app.connect("autodoc-process-docstring", escape_docstring, priority=0)
    app.connect("autodoc-process-docstring", describe_fields)
    app.connect("build-finished", add_front_page)
