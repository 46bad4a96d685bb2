"""Scoring a folder of images and their ground truth."""

import csv
import io
import math
from itertools import product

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


# For each archive: its name, and the names in it. Two files stand for all.
DIBCO = {
    2009: {
        "DIBC02009_Test_images-handwritten": "DIBC02009_Test_images-handwritten/H0#.bmp",
        "DIBCO2009_Test_images-printed": "DIBCO2009_Test_images-printed/P0#.bmp",
        "DIBCO2009-GT-Test-images_handwritten": "DIBCO2009-GT-Test-images_handwritten/H0#.tiff",
        "DIBCO2009-GT-Test-images_printed": "DIBCO2009-GT-Test-images_printed/P0#.tiff",
    },
    2010: {
        "H_DIBCO2010_test_images": "H0#.bmp",
        "H_DIBCO2010_GT": "H0#_estGT.tiff H0#_skelGT.tiff",
    },
    2011: {
        "DIBCO11-handwritten": "HW#.png HW#_GT.tiff",
        "DIBCO11-machine_printed": "PR#.png PR#_GT.tiff",
    },
    2012: {"H-DIBCO2012-dataset": "H-DIBCO2012-dataset/H0#.png H-DIBCO2012-dataset/H0#_GT.tif"},
    2013: {"DIBCO2013-dataset": "OriginalImages/HW0#.bmp GTimages/HW0#_estGT.tiff"},
    2014: {"original_images": "H0#.png", "GT": "H0#_estGT.tiff"},
    2016: {
        "DIBCO2016_dataset-original": "DIPCO2016_dataset/#.bmp",
        "DIBCO2016_dataset-GT": "DIPCO2016_Dataset_GT/#_gt.bmp",
    },
    2017: {"DIBCO2017_Dataset": "Dataset/#.bmp", "DIBCO2017_GT": "GT/#_gt.bmp"},
    2018: {"dibco2018_Dataset": "dataset/#.bmp", "dibco2018-GT": "gt/#_gt.bmp"},
    2019: {
        "dibco2019_dataset_trackA": "Dataset/#.bmp",
        "dibco2019_gt_trackA": "GT/#.bmp",
        "dibco2019_dataset_trackB": "Dataset/1#.bmp",
        "dibco2019_GT_trackB": "GT/1#.bmp",
    },
}


@pytest.mark.parametrize("layout", ["{year}/{name}", "{year}/{archive}/{name}", "{archive}/{name}"])
def test_dibco_as_it_unpacks(folder, layout):
    """Each page has a width of its own, so that a wrong pair would show."""
    files = {}
    for year, archives in DIBCO.items():
        for archive, names in archives.items():
            for name, page in product(names.split(), (1, 2)):
                path = layout.format(year=year, archive=archive, name=name.replace("#", str(page)))
                pixels = TRUTH if "gt" in path.lower() else IMAGE
                files[path] = np.tile(pixels, 2 * (year - 2009) + page)
    root = folder(files)
    result = lk.score_folder(root, METHODS)
    assert result.problems == ()
    assert sorted(result.files) == sorted(path for path in files if "gt" not in path.lower())
    assert set(result.scores["F"]["Right"]) == {100}
    for year in DIBCO if "year" in layout else ():
        alone = lk.score_folder(root / str(year), METHODS)
        assert alone.problems == () and len(alone.files) == (4 if year in (2009, 2011, 2019) else 2)


@pytest.mark.parametrize(
    "names",
    [
        ["Dataset/x.png", "GT_first/x.png", "GT_second/x.png"],
        ["morning/x.png", "evening/x.png", "GT_first/x.png"],
        ["a/x.png", "b/gt/x.png"],
        ["images/train/x.png", "gt/test/x.png"],
        ["2017_Dataset/x.png", "2018_GT/x.png"],
    ],
)
def test_an_unclear_pair_is_left_to_truth_folder(folder, names):
    root = folder({name: TRUTH if "gt" in name.lower() else IMAGE for name in names})
    with pytest.raises(ValueError, match="not clear.*truth_folder"):
        lk.score_folder(root, METHODS)
    images, truths = ((root / names[end]).parent for end in (0, -1))
    assert lk.score_folder(images, METHODS, truth_folder=truths).files == ("x.png",)


def test_truth_folder_settles_which_truth_counts(folder):
    root = folder({"pics/x.png": IMAGE, "gt/x.png": TRUTH * 0, "mine/x.png": TRUTH})
    result = lk.score_folder(root, METHODS, truth_folder=root / "mine")
    assert result.scores["F"]["Right"].tolist() == [100]


@pytest.mark.parametrize("side", [3, 9])  # The objects cover less than half, or more.
@pytest.mark.parametrize(
    "ground, labels, dtype",
    [
        (0, [1, 2, 3, 4], "u1"),
        (0, [1, 2, 300, 4000], "u2"),
        (0, [64, 128, 192, 255], "u1"),
        (1, [2, 3, 4, 5], "u1"),
    ],
)
def test_truth_that_numbers_its_objects(folder, side, ground, labels, dtype):
    square = np.pad(np.ones((side, side), dtype), 1)
    inside = np.tile(square, 4) > 0
    truth = np.where(inside, np.hstack([square * label for label in labels]), ground).astype(dtype)
    root = folder({"x.png": np.where(inside, 10, 200).astype("u1"), "x_gt.png": truth})
    assert lk.score_folder(root, METHODS).scores["F"]["Right"].tolist() == [100]


@pytest.mark.parametrize("quality", [30, 75])
@pytest.mark.parametrize("white_object", [False, True])
def test_the_fringe_of_a_jpeg_is_no_label(folder, quality, white_object):
    ink = lk.sample_truth("shapes")
    root = folder({"x.png": np.where(ink, 10, 200).astype("u1")})
    Image.fromarray((ink == white_object) * np.uint8(255)).save(root / "x_gt.jpg", quality=quality)
    assert lk.score_folder(root, METHODS).scores["F"]["Right"][0] > 99


def test_pairs_never_cross_subfolders(folder):
    files = {"1/x.png": IMAGE, "1/x_gt.png": TRUTH, "2/x.png": IMAGE, "3/x_gt.png": TRUTH}
    result = lk.score_folder(folder(files), METHODS)
    assert result.files == ("1/x.png",)
    assert [problem.split(":")[0] for problem in result.problems] == ["2/x.png, 3/x_gt.png"]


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
