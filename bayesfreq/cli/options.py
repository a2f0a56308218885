"""An option as a flag, and the flag's text as a study's setting."""

import inspect
import sys
from collections.abc import Sequence
from types import GenericAlias
from typing import Annotated

import typer

from bayesfreq import options as opt
from bayesfreq.errors import InputError
from bayesfreq.messages import Json
from bayesfreq.options import OptionGroup
from bayesfreq.options.base import AnyOption


def _is_text(option: AnyOption) -> bool:
    return bool(option.container or option.parse) or option.item not in (int, float)


def _is_repeatable(option: AnyOption) -> bool:
    return option.container is not None and option is not opt.YEARS


def _metavar(option: AnyOption) -> str:
    return "|".join(option.choices) if 0 < len("|".join(option.choices)) <= 14 else option.metavar


def _help(option: AnyOption) -> str:
    parts = [option.help]
    if option.choices and "|" not in _metavar(option):
        parts.append(f"One of {', '.join(option.choices)}.")
    if (_is_repeatable(option) and not option.is_single) or option.gathers:
        parts.append("Repeatable.")
    if option.default_text:
        parts.append(f"Default: {option.default_text}.")
    return " ".join(parts)


def parameter(option: AnyOption) -> inspect.Parameter:
    is_switch = option.item is bool
    flag = typer.Option(
        *option.flags or [option.flag],
        help=_help(option),
        metavar=" " if is_switch else _metavar(option),
        show_default=False,
        rich_help_panel=option.group,
    )
    # Every flag may be repeated, so that a second value is never dropped unseen.
    kind = bool if is_switch else GenericAlias(list, str if _is_text(option) else option.item)
    return inspect.Parameter(
        option.name,
        inspect.Parameter.KEYWORD_ONLY,
        default=False if is_switch else None,
        annotation=Annotated[kind, flag],
    )


def _last(option: AnyOption, values: Sequence[str]) -> str:
    """The last of a flag's values stands, as is usual, unless the others are evidence."""
    if len(set(values)) > 1:
        if option.is_file:
            raise InputError(f"{option.flag} is given twice. Put all its entries in one file.")
        print(
            f"warning: {option.flag} takes one value, so only the last was used.", file=sys.stderr
        )
    return values[-1]


def _setting(option: AnyOption, texts: Sequence[str]) -> object:
    """Commas part the values of a list or a table, unless the option reads its own text."""
    if not _is_repeatable(option):
        return option.parse(texts[0]) if option.parse else texts[0]
    if option.parse:
        return [option.parse(text) for text in texts]
    parts = [part.strip() for text in texts for part in text.split(",") if part.strip()] or [""]
    if option.container is Sequence:
        return parts if option.item is object else [option.item(part) for part in parts]
    pairs = [part.rsplit("=", 1) for part in parts]
    if len(found := {key.strip(): option.item(value) for key, value in pairs}) < len(pairs):
        raise InputError(f"{_first_flag(option)} sets one name twice. Give each one value a run.")
    return found


def _first_flag(option: AnyOption) -> str:
    return next(iter(option.flags), option.flag)


def study_content(options: OptionGroup, given: Json) -> Json:
    """The flags that were given, as a study's settings."""
    content: Json = {}
    for option in (option for option in options if given[option.name]):
        if option.item is bool:
            content[option.name] = True
            continue
        if option.gathers and len(several := list(dict.fromkeys(given[option.name]))) > 1:
            content[option.name] = several
            continue
        texts = (
            given[option.name] if _is_repeatable(option) else [_last(option, given[option.name])]
        )
        try:
            content[option.name] = _setting(option, texts)
        except InputError:
            raise
        except ValueError:
            raise InputError(
                f'{_first_flag(option)} takes {option.metavar}, not "{",".join(texts)}".'
            ) from None
    return content
