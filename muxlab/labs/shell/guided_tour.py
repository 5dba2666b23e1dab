"""A tour in progress. It borrows a lab, and gives it back as it was."""

from html import escape

from muxlab.labs.registry import LABS
from muxlab.labs.shell import markup
from muxlab.labs.shell.model import LabModel


class GuidedTour:
    def __init__(self, model: LabModel) -> None:
        self._model, self._steps = model, LABS[model.LAB].tour
        self._state, self._outcome = model.state, model.known_outcome()
        self.step = 0

    def has_step(self, step: int) -> bool:
        return 0 <= step < len(self._steps)

    def go_to(self, step: int) -> None:
        self.step = step
        self._model.reset(**self._steps[step][1])

    def give_back(self) -> None:
        """The result returns too, since it may have taken minutes. Undo leads back into the tour's last step."""
        if self._outcome is not None:
            self._model.remember(self._state, self._outcome)
        self._model.return_to(self._state)

    def html(self) -> str:
        buttons = [
            markup.button("tour-step:-1", "Back", disabled=self.step == 0),
            markup.button("tour-step:1", "Next" if self.has_step(self.step + 1) else "Finish", kind="primary"),
            markup.button("tour-end", "✕", "End the tour, and return to your work", "small", aria_label="End the tour"),
        ]
        text = f"<div><b>{self.step + 1} of {len(self._steps)}.</b> {escape(self._steps[self.step][0])}</div>"
        return f'<div class="strip" role="region" aria-label="Tour" aria-live="polite">{text}{"".join(buttons)}</div>'
