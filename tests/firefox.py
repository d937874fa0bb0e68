"""A stock Firefox, which Playwright cannot drive, through Mozilla's own Marionette client."""

from contextlib import contextmanager

from marionette_driver import By, Wait
from marionette_driver.errors import JavascriptException, StaleElementException
from marionette_driver.marionette import Marionette

_WAIT_S = 120
_OFFLINE = {"network.dns.disabled": True, "intl.accept_languages": "en", "ui.prefersReducedMotion": 1}
_TAKE_ERRORS = """
const errors = Services.console.getMessageArray().filter((each) => each instanceof Ci.nsIScriptError
  && !(each.flags & (each.warningFlag | each.infoFlag)) && /^(file|http|blob):/.test(each.sourceName));
Services.console.reset();
return errors.map((each) => each.message);
"""


class Firefox:
    """One window. `driver` is Marionette itself, for all that is not here."""

    def __init__(self, driver):
        self.driver = driver

    def evaluate(self, expression, *arguments):
        """Return the value of a JavaScript expression, which may use `arguments`."""
        return self.driver.execute_script(f"return {expression}", arguments, sandbox=None)

    def until(self, condition, message=""):
        """Wait for `condition()` to be true, and return its value. A script's error ends the wait."""

        def check(_):
            assert not (errors := self.errors()), errors
            return condition()

        between_pages = (JavascriptException, StaleElementException)
        return Wait(self.driver, _WAIT_S, 0.2, between_pages).until(check, message=message)

    def find(self, selector, text=""):
        """Wait for an element that holds `text`, and return it."""
        found = "[...document.querySelectorAll(arguments[0])].find((e) => e.innerText.includes(arguments[1]))"
        if not text:
            return self.until(lambda: self.driver.find_elements(By.CSS_SELECTOR, selector), selector)[0]
        return self.until(lambda: self.evaluate(found, selector, text), f"{selector} with {text!r}")

    def click(self, selector, text=""):
        self.until(lambda: self.find(selector, text).click() or True)

    def open(self, address, ready="body[data-ready]"):
        self.driver.navigate(address)
        self.find(ready)

    def errors(self):
        """Return what the pages' scripts have thrown since the last call."""
        with self.driver.using_context(self.driver.CONTEXT_CHROME):
            return self.driver.execute_script(_TAKE_ERRORS, sandbox="system")


@contextmanager
def running(program, folder):
    log = str(folder / "firefox.log")
    driver = Marionette(
        port=0, app="fxdesktop", bin=program, headless=True, prefs=_OFFLINE, workspace=folder, gecko_log=log
    )
    try:
        driver.start_session()
        driver.set_window_rect(width=1440, height=1000)
        yield Firefox(driver)
    finally:
        driver.cleanup()
