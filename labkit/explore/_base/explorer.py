"""What every explorer does: turn its controls into frames, and act on what the user does.

An explorer subclasses `Explorer`, or `ImageExplorer` if it works on a picture, and defines:

``_make_controls()``
    The controls by name, in order, made with `controls.py`.
``_make_frame(v)``
    The `Frame` for the controls' values ``v.name``. Wrap slow parts in `_keep`. A ValueError is
    shown in the explorer, over the last good frame.

It may define these too. They may set controls and fields freely: one frame follows.

``_restart()``
    Set the state that is in no control, and ranges and values that depend on the picture. It runs
    at the start, on Reset and for each new picture.
``_changed(name)``
    Follow up a change to one control, for instance by giving another a new range.
``_start(name, value)``
    Take a start value. Name in `_extra_starts` those that belong to no control.
``_point(key, x, y, first)``
    A click or drag on a panel that `reacts`: column and row, or a place on a chart's axes.
``_edit(key, row, col, text)``
    Typing in an editable grid.
"""

import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from types import SimpleNamespace
from typing import Any, TypeVar

from IPython.display import display

from labkit._memory import Memory
from labkit._panels.draw import DescribedFigure, draw
from labkit.explore._base.album import RESULTS, Album
from labkit.explore._base.cells import before_next_run, running_cell
from labkit.explore._base.control_box import unfolded
from labkit.explore._base.controls import Control, start, value_of
from labkit.explore._base.frame import Frame
from labkit.explore._base.live_view import View
from labkit.explore._base.output import Output

USE_FUNCTION = "to put a function of your own on sliders, use lk.explore.function(f, image)"
_Kept = TypeVar("_Kept")


class Explorer:
    """Controls and a live view. It appears when it is the last line of a cell.

    Attributes
    ----------
    controls : dict of name to ipywidgets control
        Set ``controls[name].value`` to move one from code.
    result
        What is on screen now: the mask, labels, contours or study.
    code : str
        The lines of labkit code that give `result`.
    error : str
        The error on show, or "".
    """

    _name = ""
    _extra_starts: Sequence[str] = ()
    _player = ""  # the slider that Rewind, Back, Play and Step move, unless it is hidden
    _speed = 30  # steps a second: 1, 3, 10, 30, 100 or 1000

    def __init__(self, *, only: object = None, **start_values: Any) -> None:
        self._error = ""
        self._frame = Frame([], None, "")
        self._message = ""
        self._epoch = 0
        self._kept = Memory()
        self._output: Output | None = None
        self._asleep = False  # closed, and nobody has asked for a result since
        self._cells: set[str] = set()  # those that made or show it, and have not run again
        self._lock = threading.RLock()  # A kernel may deliver widget messages on another thread.
        self._depth = 0
        self.controls: dict[str, Control] = self._all_controls()
        known = [name for name in (*self.controls, *self._extra_starts) if name != "image"]
        for name, value in start_values.items():
            if callable(value):
                raise ValueError(f"{name} cannot be a function here: {USE_FUNCTION}")
        for name in start_values.keys() - known:
            raise ValueError(
                f"the {self._name} explorer has no setting {name!r}: use {', '.join(known)}"
            )
        self._start_values = {name: start_values[name] for name in known if name in start_values}
        self._defaults = {n: c.value for n, c in self.controls.items() if n != "image"}
        self._unfolded = unfolded(only, self.controls)
        for name, control in self.controls.items():
            control.observe(lambda _, name=name: self._moved(name), "value")
        self._note_cell()
        with self._one_frame():
            self._open()
            self.reset()

    @property
    def _view(self) -> View:
        return self._open().view

    @property
    def result(self) -> Any:
        return self._final_frame().result

    @property
    def code(self) -> str:
        return self._final_frame().code and "\n".join(["import labkit as lk", *self._code_lines()])

    @property
    def error(self) -> str:
        frame = self._final_frame()
        return self._error or frame.error

    def reset(self) -> None:
        """Put the controls back where they started. A picture that you opened stays."""
        with self._one_frame():
            for name, value in self._defaults.items():
                self.controls[name].value = value
            self._epoch += 1
            self._restart()
            self._usual = {name: self.controls[name].value for name in self._defaults}
            for name, value in self._start_values.items():
                self._start(name, value)

    def save(self) -> list[Path]:
        """Write the result to new files in the folder labkit-results, and return their paths."""
        files = self._final_frame().files
        with self._lock:
            if not files:
                raise ValueError("there is no result to save: change the controls first")
            for number in count(1):
                paths = [RESULTS / f"{self._name}-{number}-{ending}" for ending in files]
                if not any(RESULTS.glob(f"{self._name}-{number}-*")):
                    break
            for path, write in zip(paths, files.values(), strict=True):
                write(path)
            return paths

    def snapshot(self) -> DescribedFigure:
        """What is on screen now, as a figure that stays in the notebook and in its export."""
        self._final_frame()
        return self._figure()

    def close(self) -> None:
        """Take the explorer off the screen and free its memory, as running its cell again does.

        It keeps its picture and settings: `result` is computed anew, and it can be shown again.
        """
        with self._lock:
            if self._output:
                self._output.close()
            self._output, self._asleep = None, True
            self._frame = Frame([], None, "")
            self._kept.clear()

    def __repr__(self) -> str:
        if error := self._error or self._frame.error:
            return f"<{self._name} explorer: {error}>"
        return f"<{self._name} explorer>"

    def _repr_mimebundle_(self, **_: object) -> tuple[dict[str, Any], dict[str, Any]]:
        box = self._open().box
        data, metadata = self._figure()._repr_mimebundle_()
        del data["text/html"]  # Some viewers would show it in place of the live view.
        return {**box._repr_mimebundle_(), **data, "text/plain": repr(self)}, metadata

    def _ipython_display_(self) -> None:
        output, cell = self._open(), self._note_cell()
        settled = self._settle(patience=1)
        data, metadata = self._repr_mimebundle_()
        place = display(data, metadata=metadata, raw=True, display_id=not settled or None)
        album = Album(self._name, cell, self._identity()) if cell else None
        if (trouble := output.add_picture_place(album)) or output.has_picture:
            with self._one_frame():
                self._message = trouble
        if not settled:  # The view says what we wait for, and the notebook stores the result.
            self._settle()
            data, metadata = self._repr_mimebundle_()
            place.update(data, metadata=metadata, raw=True)

    def _make_controls(self) -> dict[str, Control]:
        raise NotImplementedError

    def _make_frame(self, v: Any) -> Frame:
        raise NotImplementedError

    def _restart(self) -> None:
        pass

    def _changed(self, name: str) -> None:
        pass

    def _start(self, name: str, value: Any) -> None:
        start(self.controls[name], name, value)

    def _point(self, key: str, x: Any, y: Any, first: bool) -> None:
        pass

    def _edit(self, key: str, row: int, col: int, text: str) -> None:
        pass

    def _own_controls(self) -> list[Control]:
        """The controls that close with the explorer."""
        return list(self.controls.values())

    def _identity(self) -> list[object]:
        """What the explorer starts with. A picture taken of it stays valid while this does."""
        return [part for item in self._start_values.items() for part in item]

    def _open(self) -> Output:
        with self._lock:
            if self._output is None:
                with self._one_frame():
                    self._output = Output(self.controls, self._own_controls(), self._unfolded)
                    self._output.view.on_msg(self._receive)
                    self._asleep = False
            return self._output

    def _note_cell(self) -> str:
        cell = running_cell()
        self._cells.add(cell)
        before_next_run(cell, lambda: self._close_if_unseen(cell))
        return cell

    def _close_if_unseen(self, gone: str | None = None) -> None:
        with self._lock:
            self._cells.discard(gone)
            if not self._cells and not (self._output and self._output.views):
                self.close()

    def _settle(self, patience: float | None = None) -> bool:
        """Wait for work that goes on in the background. False if it takes over `patience` s."""
        return True

    def _final_frame(self) -> Frame:
        """The frame for the controls' present values. While one is being made, the last one."""
        with self._lock:
            drawing = self._depth > 0
            if self._asleep:
                self._asleep = False
                self._redraw()
        if not drawing:
            self._settle()
        return self._frame

    def _figure(self) -> DescribedFigure:
        with self._lock:
            frame, settings = self._frame, self._settings()
            titles = "; ".join(p.title for row in frame.rows for p in row.panels if p.title)
            words = *frame.lines, frame.busy, self._note(), self._error or frame.error, settings
            alt = f"The {self._name} explorer: {titles}. {settings}."
            return draw(frame.rows, alt, [line for line in words if line])

    def _redraw(self) -> None:
        with self._one_frame():
            pass

    def _set(self, **values: Any) -> None:
        for name, value in values.items():
            self.controls[name].value = value

    def _keep(self, name: str, compute: Callable[[], _Kept], *inputs: Any) -> _Kept:
        """``compute()``, remembered until `inputs` (arrays by identity) or the picture change."""
        return self._kept.keep(name, compute, *inputs)

    def _stride(self) -> float:
        """How far one step of the player moves its slider."""
        return self.controls[self._player].step

    def _all_controls(self) -> dict[str, Control]:
        return self._make_controls()

    def _code_lines(self) -> list[str]:
        return [self._frame.code]

    def _settings(self) -> str:
        """The controls in words, but for folded ones that nobody has set."""
        parts = []
        for name, control in self.controls.items():
            usual = name in self._usual and control.value == self._usual[name]
            if name not in self._frame.hidden and (name in self._unfolded or not usual):
                parts.append(f"{control.description}: {_setting(control)}")
        return ", ".join(parts)

    def _note(self) -> str:
        return " ".join(filter(None, [self._frame.note, self._message]))

    def _moved(self, name: str) -> None:
        with self._one_frame(catch=True):
            self._changed(name)

    @contextmanager
    def _one_frame(self, catch: bool = False) -> Iterator[None]:
        """Draw once, after the outermost block. With `catch`, that block's error is shown."""
        with self._lock:
            outermost = self._depth == 0
            if outermost:
                self._error = self._message = ""
            self._depth += 1
            try:
                yield
            except Exception as error:
                if not (catch and outermost):
                    raise
                self._error = _in_words(error)
            finally:
                try:
                    if outermost and not self._asleep:
                        self._draw()
                finally:
                    self._depth -= 1

    def _draw(self) -> None:
        values = SimpleNamespace(**{name: value_of(c) for name, c in self.controls.items()})
        try:
            self._frame = self._make_frame(values)
        except Exception as error:
            self._error = self._error or _in_words(error)
        frame, output = self._frame, self._output
        if output is None:
            return
        output.control_box.hide(frame.hidden)
        output.view.show(
            frame.rows,
            lines=list(frame.lines),
            note=self._note(),
            error=self.error,
            busy=frame.busy,
            buttons=list(frame.buttons),
            code=self.code,
            taken=output.has_picture,
            epoch=self._epoch,
            files="image" in self.controls,
            speed=self._speed if self._player and self._player not in frame.hidden else 0,
        )

    def _receive(self, _: object, message: dict[str, Any], buffers: Sequence[bytes]) -> None:
        """Act on the view's events, draw one frame, then answer its questions about that frame."""
        if (output := self._output) is None:
            return
        if "views" in message:
            output.views = message["views"]
            return self._close_if_unseen()
        events = list(enumerate(message["events"]))
        answers: list[Any] = [None] * len(events)
        questions = [(at, event) for at, event in events if event["type"] in ("hover", "values")]
        try:
            if actions := [item for item in events if item not in questions]:
                with self._one_frame(catch=True):
                    for at, event in actions:
                        answers[at] = self._act(SimpleNamespace(**event), buffers)
            for at, event in questions:
                answers[at] = self._answer(SimpleNamespace(**event))
        finally:
            output.view.send({"id": message["id"], "answers": answers})

    def _act(self, event: Any, buffers: Sequence[bytes]) -> Any:
        match event.type:
            case "point":
                self._point(event.key, event.x, event.y, event.first)
            case "edit":
                self._edit(event.key, event.row, event.col, event.text)
            case "step":
                return self._step(event.by, getattr(event, "again", False))
            case "press" if event.label in self._frame.buttons:
                self._frame.buttons[event.label]()
            case "reset":
                self.reset()
            case "save":
                self._message = f"Saved {', '.join(path.as_posix() for path in self.save())}."
            case "snapshot" if self._output:
                self._message = self._output.take_picture(self.snapshot())
            case "remove-picture" if self._output:
                self._output.remove_picture()
            case "resend" if self._output:
                self._output.view.forget()
        return None

    def _step(self, by: int | None, again: bool) -> bool:
        """Move the player's slider, or rewind it for None. Returns whether it can go on."""
        control = self.controls[self._player]
        if by is None or (again and control.value >= control.max):
            control.value = control.min
        else:
            control.value = round(control.value + by * self._stride(), 12)
        return bool(control.value < control.max)

    def _answer(self, event: Any) -> Any:
        if event.type == "values":
            return self._frame.values(event.key, *event.block)
        return self._frame.readout(event.row, event.col)


def _setting(control: Control) -> str:
    value = value_of(control)
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:g}" if isinstance(value, float) else str(getattr(control, "label", value))


def _in_words(error: Exception) -> str:
    if isinstance(error, MemoryError):
        return "There is not enough memory: close other notebooks, or use a smaller picture."
    if isinstance(error, ValueError | OSError):
        return str(error)
    return f"The explorer failed ({type(error).__name__}: {error}). Press Reset."
