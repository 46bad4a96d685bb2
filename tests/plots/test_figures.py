"""The general figures show the data that they are given."""

import numpy as np
import pytest

import labkit as lk
from labkit._panels.colours import BLACK, FALSE_ALARM, MISS, WHITE, rgba
from labkit._panels.common import histogram_of
from labkit._panels.scene import Layer


def shown(figure, index=0):
    return figure.axes[index].images[0].get_array()


def test_a_small_image_shows_its_values_and_its_title_as_text():
    figure = lk.plots.images({"$5 or $6": [[3, 200]]}, alt="Two pixels")
    assert [text.get_text() for text in figure.axes[0].texts] == ["3", "200"]
    data, metadata = figure._repr_mimebundle_()
    assert data["image/png"].startswith(b"\x89PNG")
    assert metadata["image/png"]["alt"] == "Two pixels"


def test_each_kind_of_error_has_its_colour():
    figure = lk.plots.errors({"": [[0, 1, 0, 1]]}, truth=[[0, 0, 1, 1]])
    expected = [list(rgba(colour)[:3]) for colour in (BLACK, FALSE_ALARM, MISS, WHITE)]
    assert shown(figure)[0].tolist() == expected


def test_the_histogram_s_mask_is_above_the_threshold():
    figure = lk.plots.histogram(np.array([[4, 5, 6]], np.uint8), 5)
    assert shown(figure, 2)[0, :, 0].tolist() == [0, 0, 255]


def test_a_profile_follows_its_row():
    image = np.arange(6).reshape(2, 3)
    lines = lk.plots.profile(image, image + 10, row=1).axes[1].lines
    assert [line.get_ydata().tolist() for line in lines] == [[3, 4, 5], [13, 14, 15]]


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16, np.int32, np.float32, float, bool])
def test_the_bars_hold_every_pixel(dtype):
    image = (np.random.default_rng(0).random((20, 30)) * 60000).astype(int).astype(dtype)
    bars = histogram_of(image)
    assert bars.counts.sum() == image.size and len(bars.counts) <= 256
    assert np.average(bars.centres, weights=bars.counts) == pytest.approx(
        image.mean(), abs=bars.width / 2
    )


@pytest.mark.parametrize("dtype", [np.float32, float, np.int16])
def test_grey_levels_beyond_the_limits_are_clipped(dtype):
    layer = Layer(np.array([[-50, 0, 20, 100, 300]], dtype), limits=(0, 100))
    assert layer.indices().tolist() == [[0, 0, 51, 255, 255]]


def test_bad_input_names_the_cure():
    with pytest.raises(ValueError, match="one value for each x"):
        lk.plots.curves([1, 2], {"y": [1]}, xlabel="x", ylabel="y")
    with pytest.raises(ValueError, match="nothing to show"):
        lk.plots.images({})
