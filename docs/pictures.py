"""Makes the manual's pictures again, from the synthetic district: `python -m docs.pictures`.

It needs Chromium.
"""

import io
import re
import shutil
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import Locator, Page, sync_playwright

import dualdrain
from dualdrain.cli.exporting import animate
from dualdrain.resources import EXAMPLES
from tests.app.bench import serving

DOCS = Path(__file__).parent
ALTERNATIVE = """
[[variants."Alternative 1".edits]]
action = "resize_pipes"
ids = ["P-2E7", "P-2F3", "P-2F9", "P-305", "P-30D", "P-313", "P-31C"]
diameter_m = 1.5
keep = "crown"
"""


def save(part: Page | Locator, name: str) -> None:
    picture = Image.open(io.BytesIO(part.screenshot())).convert("RGB")
    picture.save(DOCS / "images" / name, optimize=True)


def open_report(page: Page, folder: Path) -> None:
    page.goto((folder / "report.html").as_uri())
    page.wait_for_selector("body[data-ready]")
    page.wait_for_timeout(500)


def report(page: Page, folder: Path) -> None:
    dualdrain.open(EXAMPLES / "study.toml").run(folder)
    animate(folder, DOCS / "images/demo.gif", "T25", "en")
    page.set_viewport_size({"width": 1440, "height": 1012})
    open_report(page, folder)
    save(page, "report.png")


def ensemble(page: Page, folder: Path) -> None:
    blocks = re.findall(r"```toml\n(.*?)```", (DOCS / "scenarios.md").read_text("utf-8"), re.S)
    shutil.copy(EXAMPLES / "district.dxf", folder)
    study = folder / "study.toml"
    study.write_text(blocks[0] + next(block for block in blocks if "[ensemble]" in block), "utf-8")
    dualdrain.open(study).run(folder / "out")
    open_report(page, folder / "out")
    page.select_option("[name=scenario]", label="T25-30min")
    page.wait_for_selector("body[data-ready=T25-30min]")
    save(page.locator("#ensemble .map").first, "ensemble.png")


def workbench(page: Page, folder: Path) -> None:
    (study := folder / "Valdeolmo").mkdir()
    for name in ("district.dxf", "ground.tif", "storms.csv"):
        shutil.copy(EXAMPLES / name, study)
    (study / "study.toml").write_text((EXAMPLES / "study.toml").read_text("utf-8") + ALTERNATIVE, "utf-8")
    page.set_viewport_size({"width": 1440, "height": 900})
    with serving(folder) as client:
        page.goto(f"{client.link}?study={study.name}")
        page.wait_for_selector(".layer")
        page.locator('[name^="step."]').last.click()
        page.click('[name="compare"]')
        page.wait_for_selector('[data-table="comparison"] .better', timeout=120_000)
        page.wait_for_timeout(1000)
        save(page, "workbench.png")


if __name__ == "__main__":
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        for draw in (report, workbench, ensemble):
            with tempfile.TemporaryDirectory() as scratch:
                draw(browser.new_page(viewport={"width": 1280, "height": 900}, locale="en"), Path(scratch))
