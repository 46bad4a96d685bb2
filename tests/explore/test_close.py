"""`close` frees an explorer, and what is held in a variable keeps working."""

import gc
import tracemalloc
import weakref

import comm
import ipywidgets
import numpy as np
import pytest

import labkit as lk

NOISE = np.random.default_rng(0).integers(0, 256, (600, 800), np.uint8)


def make(name):
    if name == "function":
        return lk.explore.function(lk.threshold_sauvola, "page", only="k")
    return getattr(lk.explore, name)()


@pytest.mark.parametrize("name", lk.explore.__all__)
def test_close_leaves_no_widget_and_nothing_that_holds_the_explorer(name):
    before = set(comm.get_comm_manager().comms)
    explorer = make(name)
    assert set(comm.get_comm_manager().comms) > before
    explorer.close()
    explorer.close()
    assert set(comm.get_comm_manager().comms) <= before
    alive = weakref.ref(explorer)
    del explorer
    gc.collect()
    assert alive() is None


def test_closed_explorers_that_are_still_held_share_one_picture_and_keep_nothing_else():
    held = [lk.explore.local(NOISE)]
    tracemalloc.start()
    try:
        for _ in range(4):
            held.append(lk.explore.local(NOISE))
            held[-1].close()
        grown = tracemalloc.get_traced_memory()[0]
    finally:
        tracemalloc.stop()
    assert grown < 4 * NOISE.nbytes  # An open one has a mask, a surface and two statistics.


def test_a_closed_explorer_gives_results_and_can_be_shown_again():
    explorer = lk.explore.threshold(NOISE, t=10)
    explorer.close()
    assert np.array_equal(explorer.result, NOISE > 10)
    explorer.close()
    explorer.controls["t"].value = 200
    assert np.array_equal(explorer.result, NOISE > 200)
    assert "application/vnd.jupyter.widget-view+json" in explorer._repr_mimebundle_()[0]
    assert explorer.controls["t"].comm and explorer.controls["t"].layout.comm


def test_your_own_widget_stays_open_and_drives_no_closed_explorer():
    calls, widget = [], ipywidgets.IntSlider(1)
    explorer = lk.explore.function(lambda image, t: calls.append(t) or t, "page", t=widget)
    assert explorer.result == 1
    explorer.close()
    widget.value = 2
    widget.value = 3
    assert widget.comm and explorer.result == 3 and calls == [1, 3]
