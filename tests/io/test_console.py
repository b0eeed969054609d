"""The clock behind the time that is left."""

from types import SimpleNamespace

from tscpipe.io import console


def test_a_pause_within_a_pause_counts_once(monkeypatch):
    now = [0.0]
    monkeypatch.setattr(console, "time", SimpleNamespace(monotonic=lambda: now[0]))
    monkeypatch.setattr(console, "_PAUSES", [])
    with console.off_the_clock(), console.off_the_clock():
        now[0] += 30
    now[0] += 2
    assert console.working_time() == 2
