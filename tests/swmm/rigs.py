"""Laboratory streets for the real engine, many side by side in one model."""

import dataclasses
from collections import defaultdict
from itertools import pairwise

import shapely

from dualdrain.catalogue import load_catalogue
from dualdrain.hydraulics.sections import Section
from dualdrain.network import Network
from dualdrain.rain.storm import Storm
from dualdrain.swmm.engine.process import RunControl, simulate
from dualdrain.swmm.engine.record import Record
from dualdrain.swmm.engine.results import read_run
from dualdrain.swmm.inp.document import Document
from dualdrain.swmm.settings import ModelSettings, RerunAdjustments
from dualdrain.swmm.write.models import BuiltModels
from dualdrain.swmm.write.runoff import NO_RAIN

INLET_TYPES = load_catalogue().inlet_types
LOCAL = Section()
STREET_LEVEL = 100.0
REACH_M = 25.0


class Rig:
    def __init__(self, section=LOCAL, inlet_types=INLET_TYPES):
        self.section, self.inlet_types = section, inlet_types
        self.rows = defaultdict(list)
        self.inflows = {}
        self.held_m = {}  # nodes whose water is held at a depth
        self.places = {}

    def _add(self, table, id_, geometry, **values):
        self.rows[table].append({"id": id_, "geometry": geometry, **values})

    def node(self, table, id_, **values):
        self.places[id_] = shapely.Point(REACH_M * len(self.places), 0)
        self._add(table, id_, self.places[id_], **values)
        return id_

    def link(self, table, id_, start, end, **values):
        line = shapely.LineString([self.places[start], self.places[end]])
        length = {} if table == "spills" else {"length_m": REACH_M}
        self._add(table, id_, line, from_node=start, to_node=end, **length | values)

    def gutter(self, name, levels, *, open_end=True):
        """Lay a gutter through `levels` above the street level, and return its nodes."""
        nodes = [f"{name}.{n}" for n in range(len(levels))]
        for node, level in zip(nodes, levels, strict=True):
            if open_end and node == nodes[-1]:
                self.node("outfalls", node, system="surface", invert_m=STREET_LEVEL + level)
            else:
                self.node("gutter_nodes", node, level_m=STREET_LEVEL + level)
        for start, end in pairwise(nodes):
            self.link("gutters", f"{start}g", start, end, section="street")
        return nodes

    def slope(self, name, grade, reaches):
        return self.gutter(name, [grade * REACH_M * (reaches - n) for n in range(reaches + 1)])

    def manhole(self, name, *, diameter_m=1.0, rim_m=STREET_LEVEL):
        """Add a manhole whose pipe runs to the outfall `name`.out."""
        manhole = self.node("manholes", f"{name}.mh", rim_m=rim_m, invert_m=STREET_LEVEL - 3)
        outfall = self.node("outfalls", f"{name}.out", invert_m=STREET_LEVEL - 3.5)
        levels = {"from_invert_m": STREET_LEVEL - 3, "to_invert_m": STREET_LEVEL - 3.5}
        self.link(
            "pipes",
            f"{name}.p",
            manhole,
            outfall,
            length_m=60,
            diameter_m=diameter_m,
            roughness=0.013,
            **levels,
        )
        return manhole

    def inlet(self, id_, node, manhole, type_, **values):
        values = {"units": 1, "clogging": 0.0} | values
        self._add(
            "inlets", id_, self.places[node], gutter_node=node, sewer_node=manhole, type=type_, **values
        )

    def lid(self, id_, node, manhole):
        self._add("lids", id_, self.places[manhole], gutter_node=node, manhole=manhole)

    def network(self):
        return Network(sections={"street": self.section}, inlet_types=self.inlet_types).replace(**self.rows)

    def run(self, folder, minutes=30, *, storm: Storm = NO_RAIN, units="SI", **settings):
        """Run the dual model with the steady `inflows` (m³/s) at its nodes."""
        settings["simulation"] = {"after_rain_min": minutes, "warm_up_min": 0} | settings.get(
            "simulation", {}
        )
        network = self.network()
        model = BuiltModels(network, ModelSettings(**settings), units=units).write(
            "dual", storm, RerunAdjustments()
        )
        document = Document(model.text)
        per_m3s = 1 if units == "SI" else 0.3048**-3
        document.add(
            "INFLOWS",
            [
                (model.name_map.nodes[node], "FLOW", "", "FLOW", 1, 1, q * per_m3s)
                for node, q in self.inflows.items()
            ],
        )
        rows = document.by_name("JUNCTIONS", "STORAGE")
        for node, depth in self.held_m.items():
            row = rows[model.name_map.nodes[node].upper()]
            document.add("STORAGE", [(row.name, row["elevation"], 99, depth, "FUNCTIONAL", 0, 0, 1e8, 0, 0)])
            row.remove()
        model = dataclasses.replace(model, text=document.text())
        return read_run(
            Record.of(model, simulate(model, network, folder, RunControl()), folder), network, folder
        )
