"""A MkDocs hook: the site's pages that are kept elsewhere in the project, or made from its code."""

import inspect
from pathlib import Path

from mkdocs.structure.files import File

import bayesfreq as bf

ROOT = Path(__file__).parents[2]
OUTSIDE = {"examples/data/README.md": "example-records.md", "tests/codes.txt": "codes.txt"}


def _entry(name):
    own = getattr(bf, name)
    text = f"::: {own.__module__}.{own.__qualname__}\n"
    if inspect.isclass(own):
        members = [
            key
            for key, member in inspect.getmembers(own)
            if not key.startswith("_") and _is_documented(member, own)
        ]
        text += f"    options: {{members: {members}, inherited_members: {members}}}\n"
    return text


def _is_documented(member, owner):
    """What all results share stands once, under Result."""
    function = getattr(member, "fget", getattr(member, "func", member))
    if not (inspect.isfunction(function) and function.__doc__):
        return False
    return owner is bf.Result or not function.__qualname__.startswith("Result.")


def docstrings():
    """The functions, and then the classes."""
    names = sorted(set(bf.__all__) - {"distributions"}, key=lambda name: (name[0].isupper(), name))
    return "\n".join(["# Docstrings\n", *map(_entry, names)])


def on_files(files, config):
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    made = {"index.md": readme.replace("](docs/", "]("), "docstrings.md": docstrings()}
    made |= {name: (ROOT / path).read_text(encoding="utf-8") for path, name in OUTSIDE.items()}
    for name, content in made.items():
        files.append(File.generated(config, name, content=content))
    return files


def on_page_markdown(markdown, **_):
    for path, name in OUTSIDE.items():
        markdown = markdown.replace(f"](../{path})", f"]({name})").replace(
            f"]({path})", f"]({name})"
        )
    return markdown
