"""Each kind of file gives the pixels that were put in it."""

import io
import struct
import zlib

import cv2
import numpy as np
import pytest
import tifffile
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from images.picture_files import (
    BLOCKS,
    DEEP_HEIC,
    LEVELS,
    TURNED_HEIC,
    by_pillow,
    by_tifffile,
    luma,
    needs_heic,
    png,
    with_tag,
)
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image, ImageFile

import labkit as lk

pytestmark = pytest.mark.filterwarnings("error")

FIVE = np.array([[0, 255, 256, 30000, 65535]], np.uint16)
COLOURS = np.random.default_rng(0).integers(0, 256, (5, 7, 3), dtype=np.uint8)
LOSSLESS = {
    "png": ("PNG", {}),
    "bmp": ("BMP", {}),
    "gif": ("GIF", {}),
    "pnm": ("PPM", {}),
    "webp": ("WEBP", {"lossless": True}),
    "tiff": ("TIFF", {}),
    "tiff-lzw": ("TIFF", {"compression": "tiff_lzw"}),
    "tiff-packbits": ("TIFF", {"compression": "packbits"}),
}
every_lossless = pytest.mark.parametrize(("kind", "options"), LOSSLESS.values(), ids=LOSSLESS)


def assert_reads(data, expected, dtype=np.uint8, within=0, **arguments):
    image = lk.load_image(data, **arguments)
    assert (image.dtype, image.shape) == (dtype, np.shape(expected))
    assert_allclose(image.astype(float), expected, rtol=0, atol=within)


def by_opencv(suffix, pixels):
    return cv2.imencode(suffix, pixels)[1].tobytes()  # Its TIFF files are LZW.


@given(
    arrays(np.uint8, array_shapes(min_dims=2, max_dims=2, max_side=9)),
    st.sampled_from(list(LOSSLESS.values())),
)
def test_grey_is_exact_in_a_new_plain_array(grey, how):
    image = lk.load_image(by_pillow(grey, how[0], **how[1]))
    assert_array_equal(image, grey, strict=True)
    assert image.flags.writeable and image.flags.c_contiguous


@every_lossless
def test_colour_and_palettes_become_bt601(kind, options):
    assert_reads(by_pillow(COLOURS, kind, **options), luma(COLOURS), within=0.51)
    if kind != "PPM":
        indexed = Image.fromarray(np.arange(35, dtype=np.uint8).reshape(5, 7))
        indexed.putpalette(COLOURS.tobytes())
        assert_reads(by_pillow(indexed, kind, **options), luma(COLOURS), within=0.51)


@pytest.mark.parametrize(
    ("kind", "options"),
    [("JPEG", {}), ("JPEG", {"progressive": True}), ("WEBP", {}), ("AVIF", {})],
)
def test_lossy_formats(kind, options):
    rgb = np.dstack([BLOCKS, 255 - BLOCKS, BLOCKS // 2])
    image = lk.load_image(by_pillow(rgb, kind, quality=95, **options))
    assert_allclose(image[16::32, 16::32], luma(rgb)[16::32, 16::32], atol=2)


@needs_heic
def test_heic_is_turned_once_and_keeps_its_depth():
    assert_allclose(lk.load_image(TURNED_HEIC)[16::32, 16::32], np.rot90(LEVELS, -1), atol=2)
    deep = lk.load_image(DEEP_HEIC)
    assert deep.dtype == np.uint16
    assert_allclose(deep[16, 16::32], [0, 1000, 65535], atol=64)  # One step of ten bits.


@pytest.mark.parametrize(
    ("kind", "options"), [("JPEG", {"quality": 95}), LOSSLESS["tiff"], LOSSLESS["tiff-lzw"]]
)
@pytest.mark.parametrize(
    ("inks", "grey"),
    [((0, 0, 0, 0), 255), ((0, 0, 0, 255), 0), ((0, 255, 255, 0), 76), ((255, 0, 0, 128), 89)],
)
def test_cmyk(kind, options, inks, grey):
    data = by_pillow(Image.new("CMYK", (8, 8), inks), kind, **options)
    assert_reads(data, np.full((8, 8), grey), within=1)


@every_lossless
def test_one_bit(kind, options):
    assert_reads(by_pillow(BLOCKS > 70, kind, **options), 255 * (BLOCKS > 70))


@pytest.mark.parametrize("compression", ["raw", "group3", "group4"])
def test_min_is_white_fax(compression):
    data = by_pillow(BLOCKS > 70, "TIFF", compression=compression)
    assert_reads(with_tag(data, "PhotometricInterpretation", 0), 255 * (BLOCKS <= 70))


@pytest.mark.parametrize("write", [by_tifffile, lambda pixels: by_opencv(".tif", pixels)])
@pytest.mark.parametrize(("dtype", "white"), [("u1", 255), ("u2", 65535), ("f4", 1)])
def test_min_is_white_grey(write, dtype, white):
    stored = (np.array([[0, 0.25, 1]]) * white).astype(dtype)
    assert_reads(with_tag(write(stored), "PhotometricInterpretation", 0), white - stored, dtype)


def test_eight_bit_bmp_with_a_palette_of_black_and_white():
    picture = Image.fromarray((BLOCKS > 70).astype(np.uint8))
    picture.putpalette([0, 0, 0, 255, 255, 255])
    assert_reads(by_pillow(picture, "BMP"), 255 * (BLOCKS > 70))


# How a camera stores an upright picture, for each orientation, from the EXIF standard.
STORED = {
    1: BLOCKS,
    2: BLOCKS[:, ::-1],
    3: BLOCKS[::-1, ::-1],
    4: BLOCKS[::-1],
    5: BLOCKS.T,
    6: BLOCKS.T[::-1],
    7: BLOCKS.T[::-1, ::-1],
    8: BLOCKS.T[:, ::-1],
}


@pytest.mark.parametrize("orientation", STORED)
@pytest.mark.parametrize(
    ("kind", "options"),
    [("JPEG", {}), ("AVIF", {}), *(LOSSLESS[x] for x in ("png", "webp", "tiff", "tiff-lzw"))],
)
def test_orientation_is_applied_once(tmp_path, orientation, kind, options):
    exif = Image.Exif()
    exif[274] = orientation
    path = tmp_path / "photo"
    path.write_bytes(by_pillow(STORED[orientation], kind, exif=exif, **options))
    assert_allclose(lk.load_image(path)[16::32, 16::32], LEVELS, atol=2)


def test_orientation_of_a_compressed_16_bit_tiff():
    stored = np.ascontiguousarray(STORED[6]) * np.uint16(257)
    data = by_pillow(stored, "TIFF", compression="tiff_lzw", tiffinfo={274: 6})
    assert_reads(data, BLOCKS * np.uint16(257), np.uint16)


@pytest.mark.parametrize("suffix", [".png", ".tif", ".pnm"])
def test_16_bits_are_kept_in_grey_and_in_colour(suffix):
    assert_reads(by_opencv(suffix, FIVE), FIVE, np.uint16)
    assert_reads(by_opencv(suffix, FIVE // 16), FIVE // 16, np.uint16)  # 12 bits in 16.
    rgb = np.dstack([FIVE, FIVE[:, ::-1], FIVE // 3])
    assert_reads(by_opencv(suffix, rgb[..., ::-1]), luma(rgb), np.uint16, within=0.5)


@pytest.mark.parametrize("dtype", ["i1", "u2", "i2", "i4", "f4", "f8"])
def test_tiff_keeps_its_type_and_values(dtype):
    values = np.array([[-100.5, 0, 0.25, 127]])[:, dtype == "u2" :].astype(dtype)
    for order in "<>":
        assert_reads(by_tifffile(values, byteorder=order), values, dtype)
    assert_reads(by_opencv(".tif", values), values, dtype)


@pytest.mark.parametrize("options", [{}, {"tile": (16, 16)}, {"bigtiff": True}])
def test_tiff_in_separate_planes(options):
    planes = np.moveaxis(COLOURS, 2, 0)
    data = by_tifffile(planes, photometric="rgb", planarconfig="separate", **options)
    assert_reads(data, luma(COLOURS), within=0.51)


@pytest.mark.parametrize(
    ("data", "expected"),
    [
        (b"P1 3 1\n1 01", [[0, 255, 0]]),
        (b"P2\n# a remark\n3 1 # another\n15\n0 5 15\n", [[0, 85, 255]]),
        (b"P3 1 1 255  255 0 0", [[76]]),
        (b"P4 3 2\n\xa0\x40", [[0, 255, 0], [255, 0, 255]]),
        (b"P5 3 1 255\n\n #", [[10, 32, 35]]),  # Pixels that look like part of the header.
        (b"P5\r\n2 1\r\n255\r\n\x01\x02", [[1, 2]]),
    ],
)
def test_pnm_written_by_hand(data, expected):
    assert_reads(data, expected)


@pytest.mark.parametrize(
    ("kind", "options"), [LOSSLESS[x] for x in ("png", "webp", "tiff", "tiff-lzw")]
)
def test_transparency_is_laid_on_the_background(kind, options):
    rgba = np.array([[[0, 0, 0, 255], [0, 0, 0, 0], [100, 100, 100, 51]]], np.uint8)
    data = by_pillow(rgba, kind, **options)
    assert_reads(data, [[0, 255, 224]])
    assert_reads(data, [[0, 0, 20]], background="black")
    assert_reads(data, [[0, 50, 60]], background=50)


def test_other_ways_to_store_transparency():
    grey = np.array([[10, 20]], np.uint8)
    assert_reads(by_pillow(grey, "GIF", transparency=20, optimize=False), [[10, 255]])
    assert_reads(png(2, 1, 8, 3, [b"\0\1"], PLTE=bytes(6), tRNS=b"\xff\0"), [[0, 255]])
    assert_reads(png(2, 1, 4, 0, [b"\x12"], tRNS=b"\0\2"), [[17, 255]])
    deep = [struct.pack(">6H", 7, 7, 7, 8, 8, 8)]
    assert_reads(png(2, 1, 16, 2, deep, tRNS=b"\0\x08" * 3), [[7, 65535]], np.uint16)
    deep = [struct.pack(">4H", 300, 65535, 300, 0)]
    assert_reads(png(2, 1, 16, 4, deep), [[300, 65535]], np.uint16)
    premultiplied = np.array([[[20, 20, 20, 51], [0, 0, 0, 255]]], np.uint8)
    data = by_tifffile(premultiplied, photometric="rgb", extrasamples=["assocalpha"])
    assert_reads(data, [[224, 0]])


@pytest.mark.parametrize(
    ("level", "lost", "shown"), [(255, "white", "black"), (0, "black", "white")]
)
def test_a_drawing_that_vanishes_is_reported(level, lost, shown):
    data = by_pillow(np.array([[[level, 255], [level, 0]]], np.uint8), "PNG")
    with pytest.warns(UserWarning, match=f'flat.*background="{shown}"'):
        assert_reads(data, [[level, level]], background=lost)
    assert_reads(data, [[level, 255 - level]], background=shown)


def test_a_wholly_transparent_picture_is_reported_but_a_flat_opaque_one_is_not():
    with pytest.warns(UserWarning, match="wholly transparent"):
        lk.load_image(by_pillow(np.dstack([LEVELS, 0 * LEVELS]), "PNG"))
    assert_reads(by_pillow(np.full((1, 2, 4), 255, np.uint8), "PNG"), [[255, 255]])


@pytest.mark.parametrize("name", ["png", "gif", "webp", "tiff", "tiff-lzw", "pnm", "plain"])
def test_pages(name):
    pages = [LEVELS, LEVELS + 1, LEVELS + 2]
    if name == "pnm":
        data = b"".join(by_pillow(each, "PPM") for each in pages)
    elif name == "plain":
        data = b"".join(b"P2 3 2 255 %d %d %d %d %d %d\n" % tuple(each.flat) for each in pages)
    else:
        kind, options = LOSSLESS[name]
        more = [Image.fromarray(each) for each in pages[1:]]
        data = by_pillow(pages[0], kind, save_all=True, append_images=more, **options)
    for number, expected in enumerate(pages):
        with pytest.warns(UserWarning, match=f"has 3 pages.*this is page {number}"):
            assert_reads(data, expected, page=number)
    with pytest.raises(ValueError, match="from 0 to 2, got 3"):
        lk.load_image(data, page=3)


def test_previews_are_not_pages():
    preview = Image.fromarray(LEVELS)
    assert_reads(by_pillow(BLOCKS, "MPO", save_all=True, append_images=[preview]), BLOCKS, within=1)
    thumbnail = io.BytesIO(by_tifffile(LEVELS, subfiletype=1, metadata=None))
    tifffile.imwrite(thumbnail, BLOCKS, append=True, metadata=None)
    assert_reads(thumbnail, BLOCKS)


@pytest.mark.parametrize("name", ["my page.PNG", "страница.jpg", "页面.tif", "no extension"])
@pytest.mark.parametrize("kind", ["PNG", "TIFF"])
def test_paths_as_people_type_them(tmp_path, monkeypatch, name, kind):
    path = tmp_path / name
    path.write_bytes(by_pillow(LEVELS, kind))
    for home in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(home, str(tmp_path))
    for typed in (path, str(path), f'"{path}"', f" '{path}'\n", f"\u202a{path}", f'"~/{name}"'):
        assert_reads(typed, LEVELS)


@every_lossless
def test_file_objects_stay_open_and_can_be_read_twice(tmp_path, kind, options):
    data = by_pillow(LEVELS, kind, **options)
    (tmp_path / "picture").write_bytes(data)
    with (tmp_path / "picture").open("rb") as on_disk:
        for source in 2 * [on_disk, io.BytesIO(data), memoryview(data), bytearray(data)]:
            assert_reads(source, LEVELS)

    class Stream:
        read = io.BytesIO(data).read

    assert_reads(Stream(), LEVELS)


def test_pillows_own_settings_are_neither_used_nor_changed(monkeypatch):
    monkeypatch.setattr(Image, "MAX_IMAGE_PIXELS", 10)
    monkeypatch.setattr(ImageFile, "LOAD_TRUNCATED_IMAGES", True)
    data = by_pillow(BLOCKS, "BMP")
    assert_reads(data, BLOCKS)
    with pytest.raises(ValueError, match="cut short"):
        lk.load_image(data[:-500])
    assert (Image.MAX_IMAGE_PIXELS, ImageFile.LOAD_TRUNCATED_IMAGES) == (10, True)


XMP = b'<rdf:Description tiff:Orientation="6"/>'


@pytest.mark.parametrize(
    "note",
    [
        {"zTXt": b"Comment\0\0" + zlib.compress(bytes(1_200_000))},
        {"iTXt": b"Comment\0\1\0\0\0" + zlib.compress(bytes(1_200_000))},
        {"iCCP": b"Profile\0\0" + zlib.compress(bytes(1_200_000))},
        {"pHYs": b"short"},
        {"sRGB": b""},
        {"eXIf": b"broken"},
    ],
    ids=lambda note: [*note][0],
)
def test_a_png_with_a_long_or_broken_note(note):
    data = png(3, 2, 8, 0, map(bytes, LEVELS), **note)
    assert_array_equal(lk.load_image(data), LEVELS)
    checksum = data.index(b"IDAT") - 8
    assert_array_equal(lk.load_image(data[:checksum] + bytes(4) + data[checksum + 4 :]), LEVELS)


def test_a_png_whose_orientation_is_in_a_text():
    exif = Image.Exif()
    exif[274] = 6
    digits = b"\nexif\n%8d\n%b\n" % (len(exif.tobytes()), exif.tobytes().hex().encode())
    for note in [
        {"zTXt": b"Raw profile type exif\0\0" + zlib.compress(digits)},
        {"iTXt": b"XML:com.adobe.xmp\0\0\0\0\0" + XMP},
        {"iTXt": b"XML:com.adobe.xmp\0\1\0\0\0" + zlib.compress(b" " * 1_200_000 + XMP)},
    ]:
        image = lk.load_image(png(3, 2, 8, 0, map(bytes, LEVELS), **note))
        assert_array_equal(image, np.rot90(LEVELS, -1))


@pytest.mark.parametrize("compression", ["raw", "tiff_adobe_deflate", "tiff_lzw", "packbits"])
def test_a_tiff_is_turned_by_xmp_unless_it_has_the_tag(compression):
    for tags, turns in [({700: XMP}, -1), ({700: XMP, 274: 1}, 0), ({700: XMP, 274: 3}, 2)]:
        data = by_pillow(BLOCKS, "TIFF", compression=compression, tiffinfo=tags)
        assert_array_equal(lk.load_image(data), np.rot90(BLOCKS, turns))


@pytest.mark.parametrize("byteorder", "<>")
@pytest.mark.parametrize("unit", [1, 256, 257])
def test_a_tiff_palette_of_8_or_16_bits(unit, byteorder):
    palette = np.tile(np.arange(255, -1, -1, dtype=np.uint16) * unit, (3, 1))
    data = by_tifffile(BLOCKS, photometric="palette", colormap=palette, byteorder=byteorder)
    assert_array_equal(lk.load_image(data), 255 - BLOCKS)
