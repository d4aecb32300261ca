"""The sign of life, and notes that wait for the answer."""

import io
import sys
import threading
import warnings

import pytest

from graphslope.commands import console


class Screen(io.StringIO):
    def __init__(self, is_terminal):
        super().__init__()
        self.isatty, self.has_sign = lambda: is_terminal, threading.Event()

    def write(self, text):
        count = super().write(text)
        if "working" in text:
            self.has_sign.set()
        return count

    def lines(self):
        """As a terminal would show them."""
        shown = []
        for line in self.getvalue().split("\n"):
            shown.append("")
            for part in line.split("\r"):
                shown[-1] = part + shown[-1][len(part) :]
        return [line.rstrip() for line in shown]


@pytest.fixture(autouse=True)
def impatient(monkeypatch):
    monkeypatch.setattr(console, "QUIET_SECONDS", 0)
    monkeypatch.setattr(console, "TICK_SECONDS", 0.001)


def test_long_work_shows_its_time_and_leaves_no_trace(monkeypatch):
    monkeypatch.setattr(sys, "stderr", screen := Screen(True))
    with console.sign_of_life():
        assert screen.has_sign.wait(30)
        assert screen.lines()[0].startswith("working: 00:")
        console.say("note")
        screen.has_sign.clear()
        assert screen.has_sign.wait(30)
    assert screen.lines() == ["note", ""]


@pytest.mark.parametrize(("is_terminal", "written"), [(False, ""), (True, "\rbar")])
def test_no_sign_goes_to_a_file_or_over_a_bar(is_terminal, written, monkeypatch):
    monkeypatch.setattr(sys, "stderr", screen := Screen(is_terminal))
    with console.sign_of_life():
        sys.stderr.write(written)
        screen.has_sign.clear()
        assert not screen.has_sign.wait(0.1)


def test_notes_stop_waiting_for_a_slow_answer(monkeypatch):
    monkeypatch.setattr(sys, "stderr", screen := Screen(True))
    monkeypatch.setattr(console, "HOLD_SECONDS", 0)
    with console.notes_held_back():
        console.say("note: a guess")
        assert not screen.getvalue()
        with console.sign_of_life():
            assert screen.has_sign.wait(30)
        assert screen.lines()[0] == "note: a guess"
    assert screen.lines() == ["note: a guess", ""]


def test_a_command_tells_of_the_data_but_not_of_deprecations(capsys):
    class Outdated(UserWarning, DeprecationWarning):
        pass

    with console.plain_warnings():
        warnings.warn("use another name", Outdated, stacklevel=1)
        warnings.warn("two rows are out of order", stacklevel=1)
    assert capsys.readouterr().err == "warning: two rows are out of order\n"
