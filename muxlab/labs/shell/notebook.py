"""Keeping a notebook's output in step with its lab, whenever the browser comes to draw it.

An output is a picture of the lab at one moment, and Panel sends each later change as a patch. Three things lose them:

- The browser drops those that arrive before it has drawn the output, as they do after Run All. `Channel` keeps them
  until `Greeter` reports the drawing.
- JupyterLab delivers the browser's messages on a thread of their own, and Panel discards the patches that another
  thread is collecting meanwhile. `Channel` hands each message to the thread that runs the cells.
- An output that is drawn again, as after a reload, starts from the old picture. `notebook_output` builds the lab anew.

None of this depends on what the lab contains.
"""

import asyncio
from collections.abc import Callable
from typing import Any

import panel as pn
import param
from panel.custom import JSComponent
from panel.models.comm_manager import CommManager
from pyviz_comms import JupyterComm, JupyterCommManager

from muxlab.labs.shell.components import static
from muxlab.labs.workbench import Workbench


def split_before_presses(message: dict[str, Any]) -> list[dict[str, Any]]:
    """A message of the browser's, as several in which no change of a widget comes before a press or a greeting.

    Panel acts on a press at once, and on changes at the end of the message. If the press sends a patch, the changes
    that came before it go back to the browser in that patch, and their callbacks never run.
    """
    data = message["content"]["data"]
    groups: list[list[Any]] = [[]]
    for event in data["content"]["events"]:
        if event["kind"] == "MessageSent" and groups[-1]:
            groups.append([])
        groups[-1].append(event)
    parts = ({**data, "content": {**data["content"], "events": events}} for events in groups)
    return [{**message, "content": {**message["content"], "data": part}} for part in parts]


class Channel:
    """Stands in for the kernel's end of an output's comm while the browser is not ready for patches.

    Panel has no public way to do this, so the private names of pyviz_comms that it takes are all in this class.
    """

    def __init__(self, comm: JupyterComm, document: Any) -> None:
        self._comm, self._document = comm, document
        self._loop = asyncio.get_running_loop()
        self._kept: list[tuple[Any, dict[str, Any]]] = []
        self._was_drawn = False
        self._open = comm.init
        comm._comm, comm.init = self, self._browser_connected

    @classmethod
    def of(cls, comm: JupyterComm, document: Any) -> "Channel | None":
        """The channel that all the labs of one output share. None if the output was live before it had a lab."""
        if not hasattr(comm, "muxlab_channel"):
            comm.muxlab_channel = None if comm._comm else cls(comm, document)
        return comm.muxlab_channel

    def send(self, data: Any = None, **options: Any) -> None:
        self._kept.append((data, options))

    def close(self) -> None:
        self._kept.clear()

    def _browser_connected(self) -> None:
        manager = self._document.select_one({"type": CommManager})
        incoming = JupyterCommManager._comms[manager.client_comm_id]

        def receive(message: dict[str, Any]) -> None:
            for part in split_before_presses(message):
                incoming._handle_msg(part)

        incoming.comm.on_msg(lambda message: self._loop.call_soon_threadsafe(receive, message))
        # After a reload, the browser is again not ready.
        self._loop.call_soon_threadsafe(setattr, self._comm, "_comm", self)

    def release(self) -> None:
        """Let patches through. Those that were kept fit only the first drawing, and go to it in their order."""
        if self._comm._comm is not self:
            return
        self._open()
        kept, self._kept = self._kept, []
        if not self._was_drawn:
            for data, options in kept:
                self._comm.send(data, **options)
        self._was_drawn = True


class Greeter(JSComponent):
    """Hears of each drawing of its output, and calls `on_stale` for one that may have missed changes."""

    #: The drawing that the kernel heard of last. Until a drawing finds its own name here, it says that it is waiting.
    answered = param.String()

    _esm = static("greeter.js")

    def __init__(self, on_stale: Callable[[], None]) -> None:
        super().__init__(margin=0, sizing_mode="stretch_width")
        self._on_stale = on_stale
        self._channels: dict[str, Channel] = {}
        self._drawn_outputs: set[str] = set()
        self._drawings: set[str] = set()

    def _get_model(self, doc: Any, root: Any = None, parent: Any = None, comm: Any = None) -> Any:
        # VS Code carries patches in an ipywidget, and has no comm of this kind.
        if isinstance(comm, JupyterComm) and (channel := Channel.of(comm, doc)):
            self._channels[root.ref["id"]] = channel
        return super()._get_model(doc, root, parent, comm)

    def _handle_msg(self, data: Any) -> None:
        output, drawing = data["output"], data["drawing"]
        channel = self._channels.get(output)
        if channel is not None:
            channel.release()
        if drawing in self._drawings:
            return
        if channel is None or output in self._drawn_outputs:
            self._on_stale()
        self._drawn_outputs.add(output)
        self._drawings.add(drawing)
        self.answered = drawing


def notebook_output(workbench: Workbench) -> Any:
    """The workbench, as a layout that stays live in a notebook."""
    holder = pn.Column(workbench.layout, sizing_mode="stretch_width", margin=0)

    def rebuild() -> None:
        nonlocal workbench
        workbench = workbench.successor()
        holder.objects = [workbench.layout]

    return pn.Column(Greeter(rebuild), holder, sizing_mode="stretch_width", margin=0)
