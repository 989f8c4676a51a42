"""What is said while long work goes on."""

import threading

from pfplace.cli import console


def test_a_log_is_never_silent(monkeypatch):
    monkeypatch.setattr(console, "_QUIET_SECONDS", 0.01)
    progress, said, heard = console.TerminalProgress(), [], threading.Condition()

    def listen(message, **_):
        with heard:
            said.append(message)
            heard.notify()

    def wait_for(words):
        with heard:
            assert heard.wait_for(lambda: any(words in line for line in said), timeout=60)

    monkeypatch.setattr(progress._console, "print", listen)
    with progress.never_silent():
        wait_for("Still working, after")
        for step in (1, 2):
            with progress.task("Tracking", 4) as advance:
                advance(1)
                wait_for(f"Step {step}. Tracking: 25%, after")
