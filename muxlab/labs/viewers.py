"""The public Viewers."""

import sys
from typing import Any

import panel as pn

from muxlab.labs.collection import Labs
from muxlab.labs.compiler.model import CompilerModel
from muxlab.labs.gatesets.model import GateSetsModel
from muxlab.labs.multiplexor.model import model_of
from muxlab.labs.pulses.model import PulsesModel
from muxlab.labs.shell.model import LabModel
from muxlab.labs.shell.notebook import notebook_output
from muxlab.labs.workbench import Workbench


def _in_notebook() -> bool:
    return "IPython" in sys.modules and hasattr(sys.modules["IPython"].get_ipython(), "kernel")


class _Lab(pn.viewable.Viewer):
    def __init__(self, model: LabModel) -> None:
        super().__init__()
        if _in_notebook() and not pn.extension._loaded:
            pn.extension(inline=True)
        self._model, self._labs = model, Labs(model)

    @property
    def model(self) -> Any:
        """The lab's state. Read and set its parameters, and the widgets follow; `model.result` is the result."""
        return self._model

    def __panel__(self) -> Any:
        # A Bokeh figure can belong to one page only, so each display gets its own.
        workbench = Workbench(self._labs, self._model.LAB)
        return notebook_output(workbench) if _in_notebook() and not workbench.owns_page else workbench.layout


def _given(name: str, value: Any) -> dict[str, Any]:
    return {} if value is None else {name: value}


class MultiplexorLab(_Lab):
    """Multiplexors, diagonals and states. `phi` is a list of angles or a multiplexor; `state` sets the model."""

    def __init__(self, phi: Any = None, **state: Any) -> None:
        super().__init__(model_of(phi, **state))


class CompilerLab(_Lab):
    """Whole unitaries. `state` sets the model."""

    def __init__(self, matrix: Any = None, **state: Any) -> None:
        super().__init__(CompilerModel(**_given("matrix", matrix), **state))


class GateSetsLab(_Lab):
    """From any unitary down to H, T and CNOT. `matrix` is the one to eliminate; `state` sets the model."""

    def __init__(self, matrix: Any = None, **state: Any) -> None:
        opening = {} if matrix is None else {"matrix": matrix, "tab": "two-level"}
        super().__init__(GateSetsModel(**{**opening, **state}))


class PulsesLab(_Lab):
    """Control pulses. `matrix` is the target; `state` sets the model."""

    def __init__(self, matrix: Any = None, **state: Any) -> None:
        super().__init__(PulsesModel(**_given("matrix", matrix), **state))
