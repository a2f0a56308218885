"""How `grid` shows its cells."""

import io
from collections.abc import Collection, Iterator
from dataclasses import replace
from functools import cached_property

import xarray as xr

from bayesfreq.display.blocks import Block, Table
from bayesfreq.display.page import Picture, Section
from bayesfreq.grid import document, tables
from bayesfreq.grid.dataset import PERIOD, SPAN
from bayesfreq.grid.status import Status
from bayesfreq.grid.summary import cell_count
from bayesfreq.messages import Json, Message, say
from bayesfreq.subject.entries import flat_rows
from bayesfreq.subject.output import Output

MOST_LISTED = 5000  # cells in the JSON and the CSV
_MOST_TABULATED = 30


class GridOutput(Output[xr.Dataset]):
    @property
    def result(self) -> xr.Dataset:
        return self.outcome.results["grid"]

    @property
    def is_listed(self) -> bool:
        return cell_count(self.result) <= MOST_LISTED

    def part(self, label: str, result: xr.Dataset) -> Json:
        return {
            "grid": document.summary(result),
            "fits": document.entries(result) if self.is_listed else [],
        }

    def result_warnings(self) -> list[Message]:
        note = say(
            "cells_not_listed",
            "With more than {most} cells, the JSON and quantiles.csv hold only a summary. grid.nc "
            "has every cell.",
            most=MOST_LISTED,
        )
        return [] if self.is_listed else [note]

    def stations(self) -> Collection[str]:
        return ()

    def rows(self) -> list[Json]:
        if not self.is_listed:
            return list(self.document["grid"]["quantiles"])
        grid, entries = self.document["grid"], self.document["fits"]
        shared = {"units": grid["units"]}
        numbers = dict.fromkeys(k for own in entries for row in own["quantiles"][:1] for k in row)
        return [
            {"station": None, **own["cell"], "distribution": None, "method": None, **numbers, **row}
            | shared
            | {f"baseline_{name}": value for name, value in own["baseline"].items()}
            | {"cell_status": own["cell_status"], "flags": " ".join(own["flags"])}
            for own in entries
            for row in flat_rows([own], self.view.level)
        ]

    def files(self) -> dict[str, bytes]:
        """Built in memory, as every result is: HDF5 crashes the process when a disk fills."""
        content = io.BytesIO()
        self.result.to_netcdf(content, engine="h5netcdf")
        return {"grid.nc": content.getvalue()}

    def terminal(self) -> list[Block]:
        return [*self._value_tables(), self._status_table()]

    def _status_table(self) -> Table:
        return tables.status_table(self.document["grid"], self.words)

    def _value_tables(self) -> list[Table]:
        grid = self.document["grid"]
        blocks = [tables.quantile_table(grid, self.view)]
        blocks += [tables.change_table(grid, self.words)] if grid["changes"] else []
        if self.is_listed and grid["cells"] <= _MOST_TABULATED:
            blocks.append(tables.cell_table(self.document["fits"], grid, self.view))
        return blocks

    def title(self) -> str:
        return self.words("Design values on a grid")

    def answer(self) -> Section:
        years = self.result["years"].where(self.result["status"] <= Status.doubtful)
        first, *others = self._value_tables()
        counts = " – ".join(
            dict.fromkeys(f"{end.item():.0f}" for end in (years.min(), years.max()))
        )
        record = self.words("Years in each fitted cell: {counts}.", counts=counts)
        first = replace(first, note=f"{first.note} {record}")
        return Section(self.words("Design values"), [first, *others])

    def sections(self) -> Iterator[Section]:
        if maps := list(self._maps()):
            yield Section(self.words("Maps"), [*self._layer_note(), *maps])
        yield Section(self.words("Cells"), [self._status_table()])

    @cached_property
    def _hidden(self) -> dict[str, int]:
        """The dimensions that the maps do not span, each at its first place."""
        from bayesfreq.grid.plots import mapped_dims

        status = self.result["status"].isel({SPAN: 0}, missing_dims="ignore")
        return {str(dim): 0 for dim in status.dims if dim not in mapped_dims(status)}

    @property
    def _layer(self) -> str:
        result = self.result
        return ", ".join(
            f"{d} = {result[d].values[0]}" for d in self._hidden if result.sizes[d] > 1
        )

    def _layer_note(self) -> list[str]:
        text = self.words("The maps show {layer}. grid.nc has the other layers.", layer=self._layer)
        return [text] * bool(self._layer)

    def _layers(self, array: xr.DataArray, title: str) -> dict[str, xr.DataArray]:
        array = array.isel({**self._hidden, PERIOD: self.view.design}, missing_dims="ignore")
        title += f" ({self._layer[:60]})" if self._layer else ""
        if SPAN not in array.dims:
            return {title: array}
        return {f"{title}, {span}": array.sel({SPAN: span}) for span in array[SPAN].values}

    def _maps(self) -> Iterator[Picture]:
        from bayesfreq.grid.plots import status_map, value_map

        result, words, grid = self.result, self.words, self.document["grid"]
        if grid["cells"] < 2:
            return
        period = words.period(self.view.period, grid["tail"])
        units = grid["units"] or grid["variable"]

        def mapped(
            name: str, array: xr.DataArray, title: str, caption: str, centre: float | None = None
        ) -> list[Picture]:
            layers = self._layers(array, f"{title}, {period}")
            label = title if name == "increase" else units
            return self.picture(value_map(layers, label, centre), caption, name)

        caption = words("Each cell is fitted alone, so neighbours differ by chance too.")
        yield from mapped("design-value", result["estimate"], words("Design value"), caption)
        caption = words("The width of the {level} limits.", level=self.view.percent)
        width = result["upper"] - result["lower"]
        yield from mapped("width", width, words("Width of the limits"), caption)
        if "change" in result:
            caption = tables.change_title(grid, words) + "."
            yield from mapped("change", result["change"], words("Change"), caption, 0.0)
            caption = words("The probability that the design value has increased.")
            probability = result["probability_of_increase"]
            yield from mapped("increase", probability, words("P(increase)"), caption, 0.5)
        plot = status_map(
            self._layers(result["status"], words("Status")), tables.status_names(words)
        )
        yield from self.picture(
            plot, words("A doubtful cell has values, and flags that say why."), "status"
        )
