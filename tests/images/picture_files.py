"""Small picture files for the tests, with pixels that are known."""

import base64
import io
import os
import struct
import zlib
from importlib.util import find_spec

import numpy as np
import pytest
import tifffile
from PIL import Image

# Six flat blocks: they have no symmetry, and lossy formats keep them well.
LEVELS = np.array([[0, 50, 100], [150, 200, 250]], np.uint8)
BLOCKS = np.kron(LEVELS, np.ones((32, 32), np.uint8))

# labkit installs without the HEIC decoder on a system that it has no wheel for.
HAS_HEIC = bool(find_spec("pillow_heif") or os.environ.get("CI"))
needs_heic = pytest.mark.skipif(not HAS_HEIC, reason="pillow-heif is not installed")

# These two are stored, so that the tests of refusals run without the library too.
# BLOCKS, with orientation 6 both in the container and in EXIF, as phones write it:
TURNED_HEIC = base64.b64decode(
    "AAAAHGZ0eXBoZWl4AAAAAG1pZjFoZWl4bWlhZgAAAZltZXRhAAAAAAAAACFoZGxyAAAAAAAAAABwaWN0AAAAAAAAAAAA"
    "AAAAAAAAADRpbG9jAAAAAERAAAIAAQAAAAABvQABAAAAAAAAAFkAAgAAAAACFgABAAAAAAAAACQAAAA4aWluZgAAAAAA"
    "AgAAABVpbmZlAgAAAAABAABodmMxAAAAABVpbmZlAgAAAQACAABFeGlmAAAAAA5waXRtAAAAAAABAAAA2GlwcnAAAAC4"
    "aXBjbwAAAHJodmNDAQQIAAAAn/gAAAAAHvAA/Pz4+AAADwNgAAEAF0ABDAH//wQIAAADAJ/4AAADAAAeugJAYQABACZC"
    "AQEECAAAAwCf+AAAAwAAHsDCBBZbqSSmubAgAAADAyAAAAMAIWIAAQAHRAHBcrAiQAAAABNjb2xybmNseAABAA0ABoAA"
    "AAAUaXNwZQAAAAAAAABgAAAAQAAAAA5waXhpAAAAAAEIAAAACWlyb3QDAAAAGGlwbWEAAAAAAAAAAQABBYECAwSFAAAA"
    "GmlyZWYAAAAAAAAADmNkc2MAAgABAAEAAACFbWRhdAAAAFUoAa4TwDuI6///7onq5PPzSWof/88FITP/96cvJv8/6PCe"
    "m/ufTAXVafLaIjF7AacTGfDbkgKvxCkhKAZiJwSQccjUE9vZfmR12+D0EPbNzIFv+5E/AAAABkV4aWYAAE1NACoAAAAI"
    "AAEBEgADAAAAAQAGAAAAAAAA"
)
# Three bands, 32 pixels wide, of 16-bit levels 0, 1000 and 65535, stored in 10 bits:
DEEP_HEIC = base64.b64decode(
    "AAAAHGZ0eXBoZWl4AAAAAG1pZjFoZWl4bWlhZgAAAU9tZXRhAAAAAAAAACFoZGxyAAAAAAAAAABwaWN0AAAAAAAAAAAA"
    "AAAAAAAAACJpbG9jAAAAAERAAAEAAQAAAAABcwABAAAAAAAAAB0AAAAjaWluZgAAAAAAAQAAABVpbmZlAgAAAAABAABo"
    "dmMxAAAAAA5waXRtAAAAAAABAAAAz2lwcnAAAACwaXBjbwAAAHNodmNDAQQIAAAAnfgAAAAAHvAA/Pz6+gAADwNgAAEA"
    "F0ABDAH//wQIAAADAJ34AAADAAAeugJAYQABACdCAQEECAAAAwCd+AAAAwAAHsDCBBNlupJKa5sCAAADADIAAAMAAhBi"
    "AAEAB0QBwXKwIkAAAAATY29scm5jbHgAAQANAAaAAAAAFGlzcGUAAAAAAAAAYAAAAEAAAAAOcGl4aQAAAAABCgAAABdp"
    "cG1hAAAAAAAAAAEAAQSBAgMEAAAAJW1kYXQAAAAZKAGuDHB1BfC/8JcRS6uhyQ0wNf/8b6UtwA=="
)


def by_pillow(picture, kind, **options):
    file = io.BytesIO()
    picture = Image.fromarray(picture) if isinstance(picture, np.ndarray) else picture
    picture.save(file, kind, **options)
    return file.getvalue()


def by_tifffile(samples, **options):
    file = io.BytesIO()
    tifffile.imwrite(file, samples, **options)
    return file.getvalue()


def with_tag(tiff, name, value):
    """The TIFF file with one tag of its first page changed."""
    file = io.BytesIO(tiff)
    with tifffile.TiffFile(file) as parsed:
        parsed.pages[0].tags[name].overwrite(value)
    return file.getvalue()


def png(width, height, bits, colour_type, rows, **chunks):
    """A PNG file put together by hand, for the kinds that Pillow does not write."""
    header = struct.pack(">IIBBBBB", width, height, bits, colour_type, 0, 0, 0)
    pixels = zlib.compress(b"".join(b"\0" + row for row in rows))
    data = b"\x89PNG\r\n\x1a\n"
    for name, body in {"IHDR": header, **chunks, "IDAT": pixels, "IEND": b""}.items():
        named = name.encode() + body
        data += struct.pack(">I", len(body)) + named + struct.pack(">I", zlib.crc32(named))
    return data


def luma(rgb):
    """BT.601 grey, from its definition."""
    return np.asarray(rgb, float) @ [0.299, 0.587, 0.114]
