"""Reading the page as its user sees it."""

import io
import re

import numpy as np
import pandas as pd
from matplotlib.colors import to_rgb
from matplotlib.image import imread
from pytest import approx

BLUES = ("#a9d3ee", "#62a9dc", "#2370b5")
REDS = ("#f28e5c", "#d6402b", "#850d22")


def shown(text):
    """Return the number in `text`, as equal to any value that rounds to it."""
    digits = re.search(r"[−+]?[\d,]+(\.\d+)?", text)[0].replace(",", "").replace("−", "-")
    return approx(float(digits), abs=0.51 * 10 ** -len(digits.partition(".")[2]))


def rows(page, table):
    """Return the cells of a table's rows, by column."""
    return page.eval_on_selector_all(
        f'[data-table="{table}"] tbody tr',
        "all => all.map(r => Object.fromEntries([...r.cells].map(c => [c.dataset.column, c.textContent])))",
    )


def facts(page, table):
    """Return the values in each row of a table of facts, by the row's key."""
    read = "rows => rows.map(row => [row.dataset.row, [...row.cells].slice(1).map(cell => cell.textContent)])"
    return dict(page.eval_on_selector_all(f'[data-table="{table}"] tbody tr', read))


def picture(page, selector=".player .map-surface"):
    page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")
    return imread(io.BytesIO(page.locator(selector).screenshot()))[..., :3]


def painted(image, colours):
    """Return which pixels have one of `colours`."""
    return np.any([np.abs(image - to_rgb(colour)).max(axis=-1) < 0.01 for colour in colours], axis=0)


def find(page, name):
    page.fill(".search input", name)
    page.keyboard.press("Enter")


def seek(page, minute):
    page.locator(".player input[type=range]").fill(str(minute))


def to_screen(page, network):
    """Return the pixels to the metre, and a function from place to screen, with the whole area in view."""
    west, south, east, north = network.node_points().total_bounds
    box = page.locator(".player .map-surface").bounding_box()
    scale = min(box["width"] / max(1.08 * (east - west), 60), box["height"] / max(1.08 * (north - south), 60))
    return scale, lambda x, y: (
        box["x"] + box["width"] / 2 + (x - (west + east) / 2) * scale,
        box["y"] + box["height"] / 2 - (y - (south + north) / 2) * scale,
    )


def sections_in(page, routes):
    """Return the ground and the highest water that the page finds at each node of each route."""
    read = """async (routes) => {
      const names = ["core/study", "map/frame", "player/route", "player/levels"];
      const modules = await Promise.all(names.map((name) => import(`dualdrain/${name}.js`)));
      const { levelAt, ...own } = Object.assign({}, ...modules);
      const study = await own.openStudy();
      const { dual, network } = await study.load(document.querySelector("[name=scenario]").selectedIndex);
      const { id, x, y } = network.nodes;
      const place = (name) => ({ x: x[id.indexOf(name)], y: y[id.indexOf(name)] });
      return routes.flatMap((ends) => {
        const route = own.findRoute(network, ends.map(place));
        const built = own.structure(dual, route);
        const { street } = own.waterLines(own.frameOf(dual, null), route, built);
        const straight = built.stops.map(({ at }) => [at, levelAt(built.ground, at)]);
        const off = Math.max(...built.ground.map(([at, level]) => Math.abs(level - levelAt(straight, at))));
        return built.stops.map(({ node, at }, row) => [id[node], straight[row][1], levelAt(street, at), off]);
      });
    }"""
    found = page.evaluate(read, [list(ends) for ends in routes])
    return pd.DataFrame(found, columns=["id", "ground", "water", "midway_off"])
