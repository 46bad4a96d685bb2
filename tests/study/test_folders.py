"""Scoring a folder of images and their ground truth."""

import csv
import io
import math

import numpy as np
import pytest
from PIL import Image
from skimage import filters

import labkit as lk

# Of 64 pixels, 8 are black ink and 8 are grey ink.
IMAGE = np.repeat(np.uint8([10, 100, 200, 200, 200, 200, 200, 200]), 8).reshape(8, 8)
TRUTH = np.where(IMAGE < 150, 0, 255).astype(np.uint8)
METHODS = {"Strict": lambda image: image < 50, "Right": lambda image: image < 150}


@pytest.fixture
def folder(tmp_path):
    def fill(files):
        for name, pixels in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            Image.fromarray(pixels).save(tmp_path / name)
        return tmp_path

    return fill


def test_scores_worked_by_hand(folder):
    files = {"a.png": IMAGE, "a_gt.png": TRUTH, "b.png": TRUTH, "b_gt.png": TRUTH}
    result = lk.score_folder(folder(files), METHODS)
    assert result.files == ("a.png", "b.png") and result.problems == ()
    strict = {metric: values["Strict"].tolist() for metric, values in result.scores.items()}
    assert strict["F"] == pytest.approx([200 * 8 / (16 + 8), 100])
    assert strict["PSNR"] == pytest.approx([10 * math.log10(64 / 8), math.inf])
    assert strict["DRD"] == [lk.metrics.drd(IMAGE < 50, TRUTH == 0), 0]
    assert (strict["err1"], strict["err2"]) == ([0, 0], [50, 0])
    ranking = [row[:2] for row in result.table().rows]
    assert ranking == [["Right", 100], ["Strict", pytest.approx(250 / 3)]]
    assert [row[0] for row in result.table("Strict").rows] == ["a.png", "b.png"]
    with pytest.raises(ValueError, match="'Strict', 'Right'"):
        result.table("Otsu")


@pytest.mark.parametrize(
    "image, truth",
    [
        ("x.png", "x_GT.tiff"),
        ("x.BMP", "X-gt.PNG"),
        ("x.tif", "x_gt.jpg"),
        ("x.png", "x_estGT.bmp"),
        ("x.png", "x_ground_truth.png"),
        ("x.png", "x_mask.gif"),
        ("x.png", "gt_x.png"),
        ("x.png", "gt/x.bmp"),
        ("x.png", "GT/x_gt.png"),
        ("images/x.png", "Ground Truth/x.png"),
        ("set/Original images/x.png", "set/GT images/x.png"),
        ("2011_images/x.png", "2011_GT/x.png"),
        ("page 1.2 страница.png", "page 1.2 страница_gt.png"),
        ("kingt.png", "kingt_gt.png"),
    ],
)
def test_the_usual_names(folder, image, truth):
    result = lk.score_folder(folder({image: IMAGE, truth: TRUTH}), METHODS)
    assert (result.files, result.problems) == ((image,), ())
    assert result.scores["F"]["Right"].tolist() == [100]


@pytest.mark.parametrize("images, truths", [("a", "b"), ("a", "a/b"), ("b/a", "b")])
def test_a_truth_folder_of_any_name(folder, images, truths):
    root = folder({f"{images}/x.png": IMAGE, f"{truths}/x.png": TRUTH})
    result = lk.score_folder(root / images, METHODS, truth_folder=root / truths)
    assert result.problems == () and result.scores["F"]["Right"].tolist() == [100]


def test_pairs_never_cross_subfolders(folder):
    files = {"1/x.png": IMAGE, "1/x_gt.png": TRUTH, "2/x.png": IMAGE, "3/x_gt.png": TRUTH}
    result = lk.score_folder(folder(files), METHODS)
    assert result.files == ("1/x.png",)
    assert [problem.split(":")[0] for problem in result.problems] == ["2/x.png", "3/x_gt.png"]


def test_every_file_that_is_left_out_is_named(folder):
    images = ["good.png", "alone.png", "size.png", "twin.png", "twin.bmp", "bad.png", "grey.png"]
    truths = ["good_gt.png", "orphan_gt.png", "twin_gt.png", "nan_gt.png", ".hidden/good_gt.png"]
    odd = {"size_gt.png": TRUTH[:5], "grey_gt.png": IMAGE, "nan.tif": IMAGE * np.float32("nan")}
    root = folder(dict.fromkeys(images, IMAGE) | dict.fromkeys(truths, TRUTH) | odd)
    (root / "bad_gt.png").write_bytes(b"")
    (root / "notes.txt").write_bytes(b"not a picture")
    result = lk.score_folder(root, METHODS)
    assert result.files == ("good.png",) and len(result.problems) == 7
    for words in [
        "alone.png: no ground truth",
        "orphan_gt.png: no image",
        "twin.bmp, twin.png, twin_gt.png: it is not clear",
        "size.png: its shape is (8, 8), but that of size_gt.png (5, 8)",
        "bad.png: 'bad_gt.png' is empty",
        "grey_gt.png is grey",
        "nan.tif: ",
    ]:
        assert words in repr(result)


@pytest.mark.parametrize(
    "truth, colour, f",
    [
        (255 - TRUTH, "rarer", 100),
        (TRUTH // 255, "rarer", 100),
        (TRUTH.astype(np.uint16) * 257, "black", 100),
        (255 - TRUTH, "white", 100),
        (TRUTH, "white", 0),
        (TRUTH * 0, "black", 200 * 16 / (16 + 64)),
    ],
)
def test_the_colour_of_the_object(folder, truth, colour, f):
    root = folder({"x.png": IMAGE, "x_gt.png": truth})
    assert lk.score_folder(root, METHODS, truth_object=colour).scores["F"]["Right"] == [f]


def test_a_blank_page_does_not_spoil_the_mean(folder):
    blank = np.full((8, 8), 255, np.uint8)
    files = {"a.png": IMAGE, "a_gt.png": TRUTH, "b.png": blank, "b_gt.png": blank}
    assert lk.score_folder(folder(files), METHODS).table().rows[0][:2] == ["Right", 100]


def test_the_default_methods_at_8_and_16_bits(folder):
    image, ink = (get("stained_page")[300:400, :200] for get in (lk.sample, lk.sample_truth))
    files = {"a.png": image, "a_gt.png": ~ink, "b.png": image * np.uint16(257), "b_gt.png": ink}
    scores = lk.score_folder(folder(files)).scores["F"]
    assert len(scores) == 12 and all(a == b for a, b in scores.values())
    for name, mask in {
        "Otsu": image <= filters.threshold_otsu(image),
        "Yen": image <= filters.threshold_yen(image),
        "Sauvola": image <= lk.threshold_sauvola(image, 25),
        "binarize_page": lk.binarize_page(image),
    }.items():
        assert scores[name][0] == lk.metrics.f_measure(mask, ink)


def test_names_stay_text_and_a_file_is_never_overwritten(folder):
    root = folder({"=1+1.png": IMAGE, "=1+1_gt.png": TRUTH, "a&amp;b.png": IMAGE})
    result = lk.score_folder(root, {"<b>": METHODS["Strict"]})
    assert "<b>" not in result._repr_html_() and "a&amp;amp;b.png" in result._repr_html_()
    result.save_csv(root / "scores.csv")
    (row,) = csv.DictReader((root / "scores.csv").read_text("utf-8-sig").splitlines())
    assert (row["method"], row["file"], float(row["err2"])) == ("<b>", "'=1+1.png", 50)
    with pytest.raises(FileExistsError):
        result.save_csv(root / "scores.csv")


def test_a_terminal_shows_progress(folder, monkeypatch):
    terminal = io.StringIO()
    terminal.isatty = lambda: True
    monkeypatch.setattr("sys.stderr", terminal)
    lk.score_folder(folder({"x.png": IMAGE, "x_gt.png": TRUTH}), METHODS)
    assert "0/1" in terminal.getvalue()


def test_one_method_cannot_spoil_the_image_for_the_next(folder):
    def spoil(image):
        image[:] = 0
        return image

    result = lk.score_folder(folder({"x.png": IMAGE, "x_gt.png": TRUTH}), {"S": spoil} | METHODS)
    assert result.scores["F"]["Right"] == [100]


def test_mistakes_are_explained(folder):
    root = folder({"x.png": IMAGE})
    with pytest.raises(ValueError, match="(?s)no pair to score.*x.png: no ground truth"):
        lk.score_folder(root)
    with pytest.raises(FileNotFoundError, match="no folder 'nope'"):
        lk.score_folder(root / "nope")
    with pytest.raises(NotADirectoryError, match="is a file"):
        lk.score_folder(root / "x.png")
    folder({"x_gt.png": TRUTH})
    for method in (lk.threshold_otsu, lk.threshold_sauvola, lambda image: None):
        with pytest.raises(ValueError, match="'Mine' must return a mask"):
            lk.score_folder(root, {"Mine": method})
    with pytest.raises(ValueError, match="dict of names"):
        lk.score_folder(root, lk.binarize_page)
    with pytest.raises(ZeroDivisionError, match="'Mine', on x.png"):
        lk.score_folder(root, {"Mine": lambda image: 1 / 0})
