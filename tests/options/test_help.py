"""The API and the command line explain themselves, from the options' one declaration."""

import inspect
import re
import typing
from dataclasses import is_dataclass
from functools import cached_property

import pytest

import bayesfreq as bf
from bayesfreq import options as opt
from bayesfreq.display.papers import PAPERS
from bayesfreq.families.dependence import DEPENDENCES
from bayesfreq.records.positions import FORMULAS
from bayesfreq.study.commands import COMMANDS, OPTIONS

PUBLIC = {name: getattr(bf, name) for name in bf.__all__ if name != "distributions"}
CLASSES = {name: item for name, item in PUBLIC.items() if is_dataclass(item)}
FUNCTIONS = {name: item for name, item in PUBLIC.items() if inspect.isfunction(item)} | {
    f"{name}.{title}": method
    for name, kind in CLASSES.items()
    for title, method in inspect.getmembers(kind, inspect.isfunction)
    if not title.startswith("_")
    and (issubclass(kind, bf.Result) or kind is bf.Record)
    and not inspect.isabstract(kind)
}


def explained(item):
    """The names that head an entry with some text under it."""
    heads = re.findall(r"^(\w[\w, ]*?)(?: : .*)?\n    \S", inspect.getdoc(item), re.MULTILINE)
    return {name for head in heads for name in head.split(", ")}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_explains_each_argument_and_what_it_returns(name):
    function, arguments = FUNCTIONS[name], set()
    for title, parameter in inspect.signature(function).parameters.items():
        is_rest = typing.get_origin(parameter.annotation) is typing.Unpack
        arguments |= (
            typing.get_args(parameter.annotation)[0].__optional_keys__ if is_rest else {title}
        )
    assert arguments - {"self"} <= explained(function)
    assert re.search(r"(?s)\nReturns\n-+\n\w.*\nExamples\n-+\n>>> ", inspect.getdoc(function))


@pytest.mark.parametrize("name", CLASSES)
def test_a_class_explains_each_attribute_with_an_example(name):
    kind = CLASSES[name]
    assert set(inspect.signature(kind).parameters) - {"versions"} <= explained(kind)
    assert "\nExamples\n--------\n>>> " in inspect.getdoc(kind)
    if issubclass(kind, bf.Result):
        members = inspect.getmembers(
            kind, lambda item: isinstance(item, property | cached_property)
        )
        assert [title for title, item in members if not item.__doc__] == []


def test_help_gives_a_declarations_default_choices_and_keyword():
    text = " ".join(inspect.getdoc(bf.fit).split())
    assert "draws : int Posterior draws in each of four chains. Default: 1000." in text
    assert 'information : {"observed", "expected"}' in text
    assert "location : str or list of str Covariates that act on the location" in text
    ranks = " ".join(inspect.getdoc(bf.rank).split())
    assert re.search(r'sampler : {"importance", "nuts"}[^:]*: importance\.', ranks)


@pytest.mark.parametrize("command", [*COMMANDS, "run", ""])
def test_the_command_lines_help_is_grouped_and_shows_no_python_type(cli, command):
    text = cli(*command.split(), "--help").stdout
    assert not re.search(r"<(bool|str|int|float|path|list)|list\[", text)
    for option in COMMANDS[command].options if command in COMMANDS else ():
        assert re.search(rf"(?s)─ {option.group} ─(?:(?!╰).)*{option.flag} ", text), option.name


@pytest.mark.parametrize(
    ("name", "table"), [("paper", PAPERS), ("positions", FORMULAS), ("dependence", DEPENDENCES)]
)
def test_the_declared_choices_are_those_that_exist(name, table):
    assert set(OPTIONS[name].choices) == set(table)


@pytest.mark.parametrize(
    ("key", "value"),
    [("draws", 3), ("sampler", "nut"), ("skew", "x"), ("seed", -1), ("tail", "up")],
)
def test_one_check_serves_python_a_flag_and_a_study_file(cli, examples, tmp_path, key, value):
    with pytest.raises(bf.InputError) as caught:
        bf.fit([3, 5, 4, 9, 6, 7], **{key: value})
    (tmp_path / "s.toml").write_text(f"files = 'absent.csv'\n{key} = {value!r}")
    flag = f"{opt.SHARED[key].flag}={value}"
    assert cli("fit", "absent.csv", flag, status=2).stderr == f"error: {caught.value}\n"
    assert cli("run", "s.toml", status=2).stderr == f"error: s.toml, {key}: {caught.value}\n"


def test_help_offers_nothing_that_is_refused(cli):
    assert "bootstrap" not in cli("joint", "--help").stdout + cli("region", "--help").stdout
    assert "martins" not in cli("region", "--help").stdout + inspect.getdoc(bf.fit_region)
    assert "\nhistory : " not in inspect.getdoc(bf.fit_joint)
