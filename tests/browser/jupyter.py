"""Driving a real JupyterLab."""

import json
import os
import secrets
from contextlib import contextmanager

from benchmarks.browser import serving
from tests.browser.pages import expect


@contextmanager
def jupyterlab(folder, **notebook_settings):
    """Serve this folder, with no settings of the machine's user. Gives the address of a notebook, by its name."""
    token = secrets.token_hex(16)
    flags = [
        "--no-browser",
        "--allow-root",
        "--expose-app-in-browser",
        f"--IdentityProvider.token={token}",
        "--LabApp.news_url=",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
        "--LabApp.extension_manager=readonly",
    ]
    homes = ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR")
    environment = {**os.environ, **{name: str(folder / f".{name}") for name in homes}}
    settings = folder / ".JUPYTER_CONFIG_DIR/lab/user-settings/@jupyterlab/notebook-extension"
    settings.mkdir(parents=True)
    (settings / "tracker.jupyterlab-settings").write_text(json.dumps(notebook_settings))
    with serving("jupyterlab", *flags, cwd=folder, env=environment) as server:
        yield lambda name: f"{server.url}lab/workspaces/{secrets.token_hex(4)}/tree/{name}?token={token}"


class Notebook:
    """The notebook that is open in a page."""

    def __init__(self, page):
        self.page = page
        self.wait_until_idle()

    def wait_until_idle(self):
        expect(self.page.get_by_text("| Idle")).to_be_visible()

    def _do(self, script, argument=None):
        return self.page.evaluate(f"(given) => (async (panel) => {script})(jupyterapp.shell.currentWidget)", argument)

    def _command(self, name):
        self.page.evaluate("async (name) => { await jupyterapp.commands.execute(name) }", name)

    def run_all(self):
        self._command("notebook:run-all-cells")

    def run(self, cell):
        self._do("{ panel.content.activeCellIndex = given }", cell)
        self._command("notebook:run-cell")

    def restart(self):
        self._do("{ await panel.sessionContext.restartKernel() }")
        self.wait_until_idle()

    def save(self):
        self._do("{ await panel.context.save() }")

    def shut_down(self):
        self._do("{ await panel.sessionContext.shutdown() }")

    def value(self, expression):
        """The repr of an expression, from the kernel."""
        script = """{
          const request = { code: "", silent: true, user_expressions: { value: given } };
          const reply = await panel.sessionContext.session.kernel.requestExecute(request).done;
          return reply.content.user_expressions.value.data["text/plain"];
        }"""
        return self._do(script, expression)

    def errors(self):
        cells = self._do("panel.model.toJSON().cells")
        outputs = [output for cell in cells for output in cell.get("outputs", [])]
        return [output for output in outputs if output["output_type"] == "error" or output.get("name") == "stderr"]

    def look_at(self, cell):
        """Scroll to a cell, which JupyterLab may only then draw."""
        self._do("{ await panel.content.scrollToItem(given, 'start') }", cell)
        return self.page.locator(f'.jp-Cell[data-windowed-list-index="{cell}"]')
