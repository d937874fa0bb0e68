"""Using the workbench's page as a person does."""

import base64
import tomllib

from playwright.sync_api import expect

WAIT_MS = 25_000  # a design, on a machine that is busy with other tests
expect.set_options(timeout=WAIT_MS)

DROP = """(files) => {
  const dataTransfer = new DataTransfer();
  for (const [name, data] of files) {
    dataTransfer.items.add(new File([Uint8Array.from(atob(data), (letter) => letter.charCodeAt(0))], name));
  }
  document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
}"""


def named(page, name):
    return page.locator(f'[name="{name}"]')


def settle(page):
    page.wait_for_selector('body[data-busy="false"]')


def encoded(files):
    whole = {name: data.encode() if isinstance(data, str) else data for name, data in files.items()}
    return [[name, base64.b64encode(data).decode()] for name, data in whole.items()]


def drop(page, files):
    page.evaluate(DROP, encoded(files))


def enter(page, name, text):
    named(page, name).fill(text)
    named(page, name).press("Enter")
    settle(page)


def open_study(page, client, files):
    page.goto(f"{client.link}?study={client.create(files).removeprefix('studies/')}")
    page.wait_for_selector(".layer")
    settle(page)


def study_of(client, name):
    return tomllib.loads((client.folder / name / "study.toml").read_text("utf-8"))
