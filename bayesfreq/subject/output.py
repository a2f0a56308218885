"""How a command shows its outcome: as JSON, a flat table, terminal text and a report."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Generic, TypeAlias, TypeVar

from bayesfreq import options as opt
from bayesfreq.display.blocks import Block, Table
from bayesfreq.display.page import Part, Picture, Section, render
from bayesfreq.errors import InputError
from bayesfreq.messages import Json, Message, about, details, not_used, say
from bayesfreq.options.base import AnyOption
from bayesfreq.results.base import Result
from bayesfreq.results.fit import Failure
from bayesfreq.subject.entries import fit_entry, flat_rows, strict, warnings_of
from bayesfreq.subject.gravity import ROUTINE, gravest_first
from bayesfreq.subject.reproduction import reproduction
from bayesfreq.subject.study import Outcome, Study
from bayesfreq.subject.view import doubtful_aep, view_of
from bayesfreq.work.runner import available_cores

if TYPE_CHECKING:
    from bayesfreq.display.plot import Plot

FORMAT_VERSION = 1
MOST_PLOTTED = 250  # stations; with more, a page has tables alone
_MOST_IN_OPENING, _LONG_TABLE = 8, 20  # warnings, and rows
_THREADS_FROM, _MOST_THREADS = 100, 4
R = TypeVar("R")


class Output(ABC, Generic[R]):
    """Every table, file and page takes its numbers from the JSON `document`.

    `pictures` gathers the report's main plots, to be saved as files too.
    """

    format_option = opt.FORMAT

    def __init__(self, study: Study, outcome: Outcome[R]) -> None:
        self.study, self.outcome, self.view = study, outcome, view_of(study)
        self.words, self.pictures = self.view.words, dict[str, bytes]()
        self.format = study[self.format_option]

    @abstractmethod
    def part(self, label: str, result: R) -> Json:
        """One result's keys of the document. Lists are joined with those of the other results."""

    @abstractmethod
    def result_warnings(self) -> list[Message]:
        """Each saying whose it is."""

    @abstractmethod
    def terminal(self) -> list[Block]: ...

    @abstractmethod
    def title(self) -> str: ...

    @abstractmethod
    def sections(self) -> Iterator[Section]:
        """Those of the report, in the order in which they are read."""

    @property
    def is_single(self) -> bool:
        return len(self.outcome.results) == 1 and not self.outcome.failed

    def answer(self) -> Section | None:
        """What the report opens with. Its warnings are put in after its first part."""
        return None

    def bearing(self) -> list[Message]:
        """The warnings that bear on the answer."""
        return [*self.study_warnings, *self.result_warnings()]

    def results(self) -> Mapping[str, object]:
        """What a script gets."""
        return self.outcome.results

    def has_long_samples(self) -> bool:
        """Whether NumPy does nearly all the work of a `part`, so that threads can share it."""
        return False

    def rows(self) -> list[Json]:
        """The flat table."""
        return flat_rows(self.document["fits"], self.view.level)

    def files(self) -> dict[str, bytes]:
        """Any of the command's `files` that is not a saved result."""
        return {}

    def stations(self) -> Collection[str]:
        """Those that may have a section of their own."""
        return self.outcome.results.keys()

    def unshown(self) -> list[Message]:
        """Warnings of what was asked for, and a run with no output folder has no place for."""
        return self.only_in_files(opt.PAPER, opt.POSITIONS, opt.OVERWRITE)

    def only_in_files(self, *options: AnyOption) -> list[Message]:
        reason = say("needs_out", "It acts only on the files that --out writes.")
        return [not_used(option.name, reason) for option in options if self.study[option]]

    def only_in_json(self, *options: AnyOption) -> list[Message]:
        reason = say("needs_json", "Its answers are in --format json, and in the files of --out.")
        return [not_used(option.name, reason) for option in options if self.study[option]]

    @property
    def study_warnings(self) -> list[Message]:
        return [*doubtful_aep(self.study), *self.outcome.warnings]

    @cached_property
    def warnings(self) -> list[Message]:
        unshown = [] if opt.OUT in self.study else self.unshown()
        return [*self.study_warnings, *unshown, *self.result_warnings()]

    @cached_property
    def document(self) -> Json:
        study, outcome = self.study, self.outcome
        whole: Json = {"format_version": FORMAT_VERSION, "command": study.command}
        whole |= {"level": self.view.level, **warnings_of(self.warnings), "fits": []}
        whole["read"] = [details(line) for line in outcome.read]
        for own in self._every_part():
            for key, part in own.items():
                if isinstance(part, list):
                    whole.setdefault(key, []).extend(part)
                else:
                    whole[key] = part
        family, method = (next(iter(study[o]), "") for o in (opt.DISTRIBUTIONS, opt.METHODS))
        whole["fits"] += [
            {**fit_entry(Failure(name, 0, family, method, reason), self.view), "label": name}
            for name, reason in outcome.failed.items()
            if outcome.whole or name not in outcome.results
        ]
        return strict({**whole, "failed": outcome.failed})

    def _every_part(self) -> Iterable[Json]:
        results, workers = self.outcome.results, self.study[opt.WORKERS] or available_cores()
        if len(results) >= _THREADS_FROM and workers > 1 and self.has_long_samples():
            pool = ThreadPoolExecutor(min(workers, _MOST_THREADS))
            try:
                with suppress(RuntimeError):  # no thread to be had
                    return list(pool.map(self.part, results, results.values()))
            finally:
                pool.shutdown(cancel_futures=True)
        return map(self.part, results, results.values())

    def page(self, made: Result | None = None) -> str:
        """`made` is the result, if it was made in Python and not by the study."""
        study, words = self.study, self.words
        subject = ", ".join(study[opt.STATIONS] or [Path(name).name for name in study.files])
        title = f"{self.title()}: {subject}" if 0 < len(subject) < 60 else self.title()
        first, told = self._opening()
        rest = self.sentences(w for w in gravest_first(self.study_warnings) if w not in told)
        last = [Section(words("Notes on the study"), [rest])] if rest else []
        if read := self.sentences(self.outcome.read):
            last.append(Section(words("How the files were read"), [read]))
        parts = [*first, *self.sections(), *last, reproduction(study, words, made)]
        return render(study.title or title, parts, self.stations(), words)

    def _opening(self) -> tuple[list[Section], list[Message]]:
        """The first section, and the warnings that are in it."""
        words = self.words
        if (answer := self.answer()) is None:
            told = gravest_first(self.study_warnings)
            return [Section(words("Read this first"), [self.sentences(told)])] * bool(told), told
        bearing = (w for w in self.bearing() if w.code not in ROUTINE)
        told = gravest_first(dict.fromkeys(bearing))[:_MOST_IN_OPENING]
        notes: list[Part] = [words("The warnings that bear on it, gravest first:")]
        notes = [*notes, self.sentences(told)] if told else [words("No warning bears on it.")]
        if rest := len(set(self.warnings) - set(told)):
            notes.append(words("Further warnings and notes, given below: {count}.", count=rest))
        lead, *parts = answer.parts
        is_long = isinstance(lead, Table) and len(lead.rows) > _LONG_TABLE  # nobody would see them
        return [
            Section(answer.title, [*notes, lead, *parts] if is_long else [lead, *notes, *parts])
        ], told

    def picture(
        self, plot: "Plot", caption: str, name: str | None = None, dpi: int = 130
    ) -> list[Picture]:
        """None, if the plot does not apply to its data. With a `name` it is a file too."""
        from bayesfreq.display.style import Style

        view, longest = self.view, max(self.view.periods.max(), 100.0)
        given = self.study.given(opt.LEVEL, opt.LANG, *opt.PLOTTING)
        try:
            image = plot.png(
                Style(**given, covariates=view.at, longest=longest, return_period=view.period), dpi
            )
        except InputError:
            return []
        if name is not None:
            self.pictures[name] = image
        return [Picture(caption, image)]

    def sentences(self, messages: Iterable[str]) -> list[str]:
        return [self.words.sentence(message) for message in messages]

    def failures(self) -> list[str]:
        return self.sentences(about(name, reason) for name, reason in self.outcome.failed.items())

    def warning_section(self, messages: Iterable[Message]) -> Section:
        told = self.sentences(gravest_first(messages)) or self.words("There are none.")
        return Section(self.words("Warnings"), [told])

    def reading_guide(self) -> str:
        return self.words(
            "Asymptotic limits assume a long record, and on a short one they tend to miss on the "
            "unsafe side. The profile likelihood's, where they exist, hold the truth about as "
            "often as the posterior's. The posterior's estimate is its median, and its limits hold "
            "the true value with the stated probability, given the family and the prior. The "
            "predictive value is passed once in T years on average, with that uncertainty counted "
            "in."
        )

    def health_guide(self) -> str:
        return self.words(
            "A sound sample has no divergences, R-hat of at most 1.01 or Pareto k of at most 0.7, "
            "and 400 effective draws or more."
        )


AnyOutput: TypeAlias = Output[Any]
