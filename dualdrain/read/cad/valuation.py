"""Each object's values, from all the places where a drawing keeps them, checked against each other.

The first of these that has a value gives it: the fields that the study or the mapping names, attributes and
XDATA, labels, Z and thickness, and the layer's name.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from dualdrain.hydraulics.sections import Floats
from dualdrain.messages import Message
from dualdrain.network.subjects import about
from dualdrain.read.cad import table
from dualdrain.read.cad.annotation import Annotation, lengths_differ
from dualdrain.read.cad.attach import LEVEL_SLACK
from dualdrain.read.cad.notes import Notes
from dualdrain.read.cad.objects import kinds_by_block
from dualdrain.read.cad.pipe_ends import levels_at_ends
from dualdrain.read.cad.properties import drawn_values, names_geometry, stated_values
from dualdrain.read.cad.quantities import in_si, written_unit
from dualdrain.read.cad.roles import size_in_name
from dualdrain.read.cad.wording import read_attributes, settle, split_triples
from dualdrain.read.columns import LENGTH_UNITS
from dualdrain.read.settings import InputSettings, LayerSettings
from dualdrain.read.vocabulary import inlet_form

_CHECKED = ("rim_m", "invert_m", "diameter_m")


class ValueCollector:
    def __init__(
        self,
        annotation: Annotation,
        rules: Mapping[str, LayerSettings],
        settings: InputSettings,
        notes: Notes,
    ) -> None:
        self._objects, self._readings = annotation.objects, annotation.readings
        self._rules, self._settings, self._notes = rules, settings, notes

    def values(self) -> dict[str, pd.DataFrame]:
        """Return a table in SI for each group of objects, with a row for each object."""
        nodes, pipes = self._objects["nodes"], self._objects["pipes"]
        points = np.concatenate([table.starts(pipes), table.ends(pipes)])
        ends = table.node_at(points, nodes, self._settings.snap_m / self._notes.unit_m).reshape(2, -1).T
        values = {"nodes": self._nodes(ends)}
        values["pipes"] = self._pipes(ends, values["nodes"])
        for group in ("inlets", "areas", "others"):
            written = self._written(group)
            if "rim_m" in written:
                written = self._either(group, written, written[["rim_m"]].set_axis(["level_m"], axis=1))
            values[group] = self._with_drawn(group, written)
        values["inlets"]["own_type"] = self._objects["inlets"].block.where(
            lambda name: name.map(inlet_form) != ""
        )
        return values

    def _written(self, group: str, grades: Floats | None = None) -> pd.DataFrame:
        objects = self._objects[group]
        if objects.empty:
            return pd.DataFrame(index=objects.index)
        attributes = [read_attributes(data, self._settings.labels) if data else {} for data in objects.data]
        split_triples(attributes)
        values = stated_values(objects, self._rules, self._notes)
        for readings in ([each and settle(each) for each in attributes], self._readings[group]):
            if any(readings):
                more = self._allowed(
                    in_si(readings, objects.layer, self._rules, self._notes, grades), objects
                )
                values = self._either(group, values, more, Message("cad.label_or_attribute"))
        return values

    def _allowed(self, values: pd.DataFrame, objects: pd.DataFrame) -> pd.DataFrame:
        """Blank the values for which the study names no field at all: `fields.rim_m = ""`."""
        for layer in objects.layer.unique():
            for column, names in self._rules[layer].fields.items():
                if column in values and not any(names):
                    values[column] = values[column].mask(objects.layer == layer)
        return values

    def _with_drawn(
        self, group: str, values: pd.DataFrame, pipe_inverts: pd.Series | None = None
    ) -> pd.DataFrame:
        objects = self._objects[group]
        unexplained = [layer for layer in objects.layer.unique() if not names_geometry(self._rules[layer])]
        drawn = drawn_values(objects[objects.layer.isin(unexplained)], values, self._notes, pipe_inverts)
        return self._either(group, values, self._allowed(drawn.reindex(objects.index), objects))

    def _either(
        self, group: str, first: pd.DataFrame, second: pd.DataFrame, source: str = ""
    ) -> pd.DataFrame:
        """Fill the gaps in `first` from `second`, and warn where its `source` says otherwise."""
        columns = {column: first[column] for column in first}
        for column in second:
            if column not in first:
                columns[column] = second[column]
                continue
            columns[column] = first[column].where(first[column].notna(), second[column])
            if source and column in _CHECKED and (column == "diameter_m") == (group == "pipes"):
                for row in np.flatnonzero((first[column] - second[column]).abs() > 0.011):
                    used, other = first[column][row], second[column][row]
                    text = Message(f"cad.disagree.{column}", used=used, source=source, other=other)
                    self._warn(group, row, first, "values-disagree", text)
        return pd.DataFrame(columns, index=first.index)

    def _warn(self, group: str, row: np.integer, values: pd.DataFrame, kind: str, text: str) -> None:
        name = values["id"][row] if "id" in values else None
        if isinstance(name, str):
            message = about("pipes" if group == "pipes" else "nodes", f'"{name}"', text)
        else:
            message = Message("cad.this_pipe" if group == "pipes" else "cad.this_node", finding=text)
        self._notes.on_shape(self._objects[group].iloc[row], "warning", kind, message)

    def _nodes(self, ends: np.ndarray) -> pd.DataFrame:
        nodes, pipes = self._objects["nodes"], self._objects["pipes"]
        values = self._written("nodes")
        if {"rim_m", "invert_m", "depth_m"} <= set(values):
            rim, invert, depth = values.rim_m, values.invert_m, values.depth_m
            for row in np.flatnonzero(((rim - depth - invert).abs() > LEVEL_SLACK) & (depth > 0)):
                text = Message("cad.depth_disagrees", rim=rim[row], invert=invert[row], depth=depth[row])
                self._warn("nodes", row, values, "levels-disagree", text)
        if "inflow_m" in values:
            lowest = values.inflow_m.map(min, na_action="ignore") * self._written_m
            values = self._either("nodes", values, pd.DataFrame({"invert_m": lowest.astype(float)}))
        levels = np.column_stack([pipes.z, pipes.end_z]) * self._notes.unit_m
        pipe_inverts = pd.Series(levels[levels != 0]).groupby(ends[levels != 0]).min()
        values = self._with_drawn("nodes", values, pipe_inverts)
        if kinds := kinds_by_block(nodes):
            values = self._either("nodes", values, pd.DataFrame({"kind": nodes.block.map(kinds)}))
        return values

    @property
    def _written_m(self) -> float:
        return LENGTH_UNITS[written_unit(self._notes.unit_m)]

    def _pipes(self, ends: np.ndarray, nodes: pd.DataFrame) -> pd.DataFrame:
        pipes, notes = self._objects["pipes"], self._notes
        inverts = np.append(nodes.get("invert_m", np.full(len(nodes), np.nan)), np.nan)[ends]
        drawn_m = pipes.length.to_numpy() * notes.unit_m
        values = self._written("pipes", np.abs(inverts[:, 0] - inverts[:, 1]) / np.maximum(drawn_m, 1e-9))
        self._check_lengths(values, drawn_m)
        self._number_along_lines(values)
        at_ends = in_si(
            self._readings["pipe_ends"], pd.concat([pipes.layer] * 2, ignore_index=True), self._rules, notes
        )
        levels = levels_at_ends(pipes, values, at_ends, nodes, ends, inverts, self._written_m)
        values = self._with_drawn("pipes", self._either("pipes", values, levels))
        sizes = {layer: size_in_name(layer) for layer in pipes.layer.unique()}
        if any(sizes.values()):
            named = self._allowed(
                in_si([sizes[layer] for layer in pipes.layer], pipes.layer, self._rules, notes), pipes
            )
            values = self._either("pipes", values, named, Message("cad.layer_name"))
            for row in (
                pipes.layer[named.diameter_m.notna()].drop_duplicates().index if "diameter_m" in named else ()
            ):
                notes.evidence[pipes.layer[row]].append(
                    Message("cad.diameter_in_name", size=named.diameter_m[row])
                )
        return values

    def _number_along_lines(self, values: pd.DataFrame) -> None:
        """Tell apart the pipes of a plan that names each line of sewer, rather than each pipe."""
        names = values["id"].dropna() if "id" in values else pd.Series()
        if len(names) > 4 and names.nunique() < 0.6 * len(names):
            shared = names[names.duplicated(keep=False)]
            values.loc[shared.index, "id"] = (
                shared + "_" + (shared.groupby(shared).cumcount() + 1).astype(str)
            )
            first = shared.index[0]
            message = Message(
                "cad.shared_names", count=len(shared), name=shared[first], id=values["id"][first]
            )
            self._notes.on_layer(self._objects["pipes"].layer[first], "assumption", "shared-name", message)

    def _check_lengths(self, values: pd.DataFrame, drawn_m: Floats) -> None:
        """A written length only checks the drawn one, unless the study names its field."""
        if "length_m" not in values:
            return
        layers = self._objects["pipes"].layer
        stated = layers.isin([layer for layer in layers.unique() if "length_m" in self._rules[layer].fields])
        for row in np.flatnonzero(lengths_differ(values.length_m.to_numpy(), drawn_m) & ~stated):
            text = Message("cad.length_disagrees", drawn=drawn_m[row], stated=values.length_m[row])
            self._warn("pipes", row, values, "lengths-disagree", text)
        values["length_m"] = values.length_m.where(stated)
