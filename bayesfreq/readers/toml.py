"""TOML files that people write by hand, checked against a pydantic model."""

import difflib
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from bayesfreq.errors import InputError
from bayesfreq.messages import Json
from bayesfreq.readers.text import decode

MAX_BYTES = 5_000_000


class Section(BaseModel):
    """A table with no keys but its own, and no text where a number belongs."""

    model_config = ConfigDict(frozen=True, strict=True, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: object) -> object:
        for key in given if isinstance(given, Mapping) else ():
            if key not in cls.model_fields:
                close = difflib.get_close_matches(
                    key[:100].lower(), cls.model_fields, n=1, cutoff=0.5
                )
                hint = (
                    f'Did you mean "{close[0]}"?'
                    if close
                    else f"The keys are: {', '.join(cls.model_fields)}."
                )
                raise ValueError(f'unknown key "{key}". {hint}')
        return given


S = TypeVar("S", bound=Section)


def read_toml(path: Path) -> Json:
    try:
        with path.expanduser().open("rb") as file:
            raw = file.read(MAX_BYTES + 1)
        if len(raw) > MAX_BYTES:
            raise InputError(f"it is past the limit of {MAX_BYTES:,} bytes.")
        text = "\n".join(decode(raw, None)[0])
        try:
            return tomllib.loads(text)
        except tomllib.TOMLDecodeError:  # text pasted from a web page has no-break spaces
            return tomllib.loads(text.replace("\xa0", " "))
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error.strerror}). Check the path.") from None
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(
            f"{path} is not valid TOML: {error}. Text needs straight quotes, paths forward "
            "slashes, and numbers a decimal point and no commas."
        ) from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def validated(kind: type[S], content: Mapping[str, object], source: object) -> S:
    """`source` names the file in messages."""
    try:
        return kind.model_validate(content)
    except ValidationError as error:
        problem = error.errors()[0]
        place = " ".join(
            f"entry {part + 1}" if isinstance(part, int) else part for part in problem["loc"]
        )
        cause = problem["msg"].removeprefix("Value error, ")
        if problem["type"] not in ("value_error", "missing"):
            cause = f"{cause.lower()}, not {repr(problem['input'])[:60]}."
        raise InputError(f"{source}{', ' if place else ''}{place}: {cause}") from None
