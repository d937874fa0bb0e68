"""The page's colours, read from its own source so that pictures, exports and the page cannot drift apart."""

import re
from pathlib import Path

_WEB = Path(__file__).parents[1] / "web"
_COLOUR = '"(#[0-9a-f]{6})"'


def _named(module: str) -> dict[str, str]:
    source = (_WEB / module).read_text("utf-8")
    return dict(re.findall(rf"(\w+): {_COLOUR}", source))


def _ramp(name: str) -> list[str]:
    source = (_WEB / "map/palette.js").read_text("utf-8")
    return re.findall(_COLOUR, re.findall(rf"\b{name}(?:: | = |\(\{{).*?colours: \[(.*?)\]", source, re.S)[0])


INK = _named("map/palette.js")
SECTION_INK = _named("player/profile.js")
PAGE_INK = dict(re.findall(r"--(\w+): (#[0-9a-f]{6})", (_WEB / "styles/page.css").read_text("utf-8")))
DEPTH_COLOURS, HAZARD_COLOURS, PIPE_COLOURS = map(_ramp, ("depth", "hazard", "PIPE_SCALE"))
MODE_COLOURS = {mode: _ramp(mode) for mode in ("velocity", "flow", "hazard", "flooded")}
CHANCE_COLOURS = _ramp("CHANCE_SCALE")
LINE_INK = _named("widgets/chart.js")
RAIN, TRADITIONAL = "#b4c0cc", LINE_INK["second"]

WET_M = 0.005  # thinner water is not drawn
# Where each colour begins: for depth as a share of the study's limit, for hazard as a ratio to its limit.
DEPTH_STEPS = (0, 1 / 3, 2 / 3, 1, 4 / 3, 2)
HAZARD_STEPS = (0, 0.5, 1, 1.5)
CHANCE_STEPS = (0, 0.1, 0.25, 0.5, 0.75, 0.9)
PIPE_STEPS = (0, 0.5, 0.999)
