"""The sections of an .inp file: their order, their spellings and their columns."""

# Each section in the order that SWMM saves them, with the part of its heading that the engine looks at.
_HEADINGS = """
    TITLE OPTION|S FILE|S EVAP|ORATION TEMPERATURE ADJUSTMENT|S RAINGAGE|S SUBCATCHMENT|S SUBAREA|S
    INFIL|TRATION LID_CONTROL|S LID_USAGE AQUIFER|S GROUNDWATER GWF SNOWPACK|S JUNC|TIONS OUTFALL|S
    DIVIDER|S STORAGE CONDUIT|S PUMP|S ORIFICE|S WEIR|S OUTLET|S XSECT|IONS TRANSECT|S STREET|S INLET|S
    INLET_USAGE LOSS|ES CONTROL|S POLLUT|ANTS LANDUSE|S COVERAGE|S LOADING|S BUILDUP WASHOFF TREATMENT
    INFLOW|S DWF HYDROGRAPH|S RDII CURVE|S TIMESERIES PATTERN|S EVENT|S REPORT TAG|S MAP COORDINATE|S
    VERTICES POLYGON|S SYMBOL|S LABEL|S BACKDROP PROFILE|S
"""
_BY_STEM = {heading.partition("|")[0]: heading.replace("|", "") for heading in _HEADINGS.split()}

ORDER = tuple(_BY_STEM.values())
NODE_SECTIONS = ("JUNCTIONS", "OUTFALLS", "DIVIDERS", "STORAGE")
LINK_SECTIONS = ("CONDUITS", "PUMPS", "ORIFICES", "WEIRS", "OUTLETS")
OPEN_SHAPES = ("STREET", "IRREGULAR", "TRAPEZOIDAL", "RECT_OPEN", "TRIANGULAR", "PARABOLIC", "POWER")

COLUMNS = {
    "RAINGAGES": "Name Format Interval SCF Source",
    "SUBCATCHMENTS": "Name RainGage Outlet Area %Imperv Width %Slope CurbLen",
    "SUBAREAS": "Subcatchment N-Imperv N-Perv S-Imperv S-Perv PctZero RouteTo",
    "INFILTRATION": "Subcatchment Param1 Param2 Param3 Param4 Param5",
    "JUNCTIONS": "Name Elevation MaxDepth InitDepth SurDepth Aponded",
    "OUTFALLS": "Name Elevation Type StageData Gated",
    "STORAGE": "Name Elevation MaxDepth InitDepth Shape A1 A2 A0 SurDepth Fevap",
    "CONDUITS": "Name FromNode ToNode Length Roughness InOffset OutOffset InitFlow MaxFlow",
    "ORIFICES": "Name FromNode ToNode Type Offset Qcoeff Gated CloseTime",
    "WEIRS": "Name FromNode ToNode Type CrestHt Qcoeff Gated EndCon EndCoeff Surcharge",
    "OUTLETS": "Name FromNode ToNode Offset Type QTable/Qcoeff Qexpon Gated",
    "XSECTIONS": "Link Shape Geom1 Geom2 Geom3 Geom4 Barrels",
    "STREETS": "Name Tcrown Hcurb Sx nRoad a W Sides Tback Sback nBack",
    "INLETS": "Name Type Parameters",
    "INLET_USAGE": "Conduit Inlet Node Number %Clogged Qmax aLocal wLocal Placement",
    "DWF": "Node Constituent Baseline",
    "CURVES": "Name Type X-Value Y-Value",
    "TIMESERIES": "Name Date Time Value",
    "COORDINATES": "Node X-Coord Y-Coord",
    "VERTICES": "Link X-Coord Y-Coord",
    "POLYGONS": "Subcatchment X-Coord Y-Coord",
}


def section_name(heading: str) -> str:
    """Return the name in ORDER of the section that a heading opens, or its own text if there is none.

    >>> section_name("[Polygons]"), section_name(" [JUNC]"), section_name("[INLET_USAGE]")
    ('POLYGONS', 'JUNCTIONS', 'INLET_USAGE')
    """
    text = heading.strip().upper()[1:].partition("]")[0]
    stems = [stem for stem in _BY_STEM if text.startswith(stem)]
    return _BY_STEM[max(stems, key=len)] if stems else text
