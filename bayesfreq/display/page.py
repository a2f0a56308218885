"""The report: one HTML page that needs no other file."""

import base64
import datetime
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

from bayesfreq.display.blocks import Table
from bayesfreq.display.language import Words
from bayesfreq.versions import library_versions


@dataclass(frozen=True)
class Picture:
    caption: str
    image: bytes

    @property
    def source(self) -> str:
        return "data:image/png;base64," + base64.b64encode(self.image).decode()


@dataclass(frozen=True)
class Answer:
    """One `value` in large type, over its named `facts`."""

    title: str
    value: str
    units: str
    facts: Sequence[tuple[str, str]]


@dataclass(frozen=True)
class Section:
    """A heading and what stands under it."""

    title: str
    parts: Sequence["Part"]


Part: TypeAlias = Answer | Table | Picture | Section | str | list[str]  # the last: warnings


def render(title: str, sections: Sequence[Section], linked: Collection[str], words: Words) -> str:
    """A table's first cell links to the section of that title, if it is among the `linked`."""
    import jinja2

    environment = jinja2.Environment(
        autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined
    )
    environment.tests["a"] = lambda part, name: type(part).__name__ == name
    template = Path(__file__).with_name("page.html").read_text(encoding="utf-8")
    return environment.from_string(template).render(
        lang=words.lang,
        title=title,
        byline=f"bayesfreq {library_versions().get('bayesfreq', '')} · {datetime.date.today()}",
        contents=words("Contents"),
        search=words("Search"),
        has_sortable=any(
            isinstance(own, Table) and own.is_sortable for part in sections for own in part.parts
        ),
        sections=sections,
        anchors={part.title: f"s{i}" for i, part in enumerate(sections, 1) if part.title in linked},
    )
