"""PNG. Pillow alone would drop the low byte of 16-bit colour and miss some transparent colours."""

import struct
import zlib
from collections import defaultdict
from typing import BinaryIO

import cv2
import numpy as np

from labkit._arguments import Array
from labkit._arguments.pillow import orientation_of, pixels_of
from labkit.images._formats import pillow
from labkit.images._formats.identify import Decoded, check_size, unsupported
from labkit.images._formats.levels import white_of

_GREY, _RGB, _GREY_ALPHA = 0, 2, 4  # Colour types in the header.
_CHANNELS = {0: 1, 2: 3, 3: 1, 4: 2, 6: 4}  # For each colour type.


def decode(file: BinaryIO, page: int) -> Decoded:
    """One frame of a PNG file."""
    head = file.read(26)
    width, height, bits, colour_type = struct.unpack_from(">IIBB", head, 16)
    check_size(width * height)
    data = head + file.read()
    chunks = _chunks(data)
    _check_length(chunks[b"IDAT"], height * (1 + (width * bits * _CHANNELS[colour_type] + 7) // 8))
    has_key = colour_type in (_GREY, _RGB) and b"tRNS" in chunks
    with pillow.opened(file, "PNG") as picture:
        pages = pillow.turn_to(picture, page)
        if has_key:
            picture.info.pop("transparency", None)
        if bits < 16 or colour_type == _GREY:
            pixels = pixels_of(picture)
        elif page == 0:
            pixels = _deep_pixels(data[:8], chunks, colour_type)
        else:
            raise unsupported("an animation in 16-bit colour")
        orientation = orientation_of(picture)
    if has_key:
        pixels = _with_key_transparent(pixels, chunks[b"tRNS"][0][8:-4], bits)
    return Decoded(pixels, pages, orientation)


def _chunks(data: bytes) -> dict[bytes, list[memoryview]]:
    """Whole chunks (length, name, body, checksum) by name. Pillow skips the pixels' checksum."""
    chunks = defaultdict(list)
    start = 8
    while b"IEND" not in chunks:
        length, name = struct.unpack_from(">I4s", data, start)
        chunk = memoryview(data)[start : start + length + 12]
        if len(chunk) < length + 12:
            raise EOFError("a chunk ends beyond the end of the file")
        if name == b"IDAT" and zlib.crc32(chunk[4:-4]) != int.from_bytes(chunk[-4:]):
            raise ValueError("the pixels do not match their checksum")
        chunks[name].append(chunk)
        start += length + 12
    return chunks


def _check_length(chunks: list[memoryview], needed: int) -> None:
    """Pillow paints the last rows black if the compressed stream ends before them."""
    stream = zlib.decompressobj()
    for chunk in chunks:
        body = chunk[8:-4]
        for start in range(0, len(body), 1 << 14):  # A piece unpacks to 17 MB at most.
            needed -= len(stream.decompress(body[start : start + (1 << 14)]))
            if needed <= 0:
                return
    raise EOFError("there are fewer rows than the header says")


def _deep_pixels(
    signature: bytes, chunks: dict[bytes, list[memoryview]], colour_type: int
) -> Array:
    # Given the pixels alone, no version of OpenCV can turn them or print remarks on a profile.
    bare = b"".join([signature, *chunks[b"IHDR"], *chunks[b"IDAT"], *chunks[b"IEND"]])
    bgra = cv2.imdecode(np.frombuffer(bare, np.uint8), cv2.IMREAD_UNCHANGED)
    if bgra is None:
        raise ValueError("OpenCV could not decode the pixels")
    return bgra[..., [0, 3] if colour_type == _GREY_ALPHA else [2, 1, 0, 3][: bgra.shape[2]]]


def _with_key_transparent(pixels: Array, key: memoryview, bits: int) -> Array:
    """Add an alpha channel that hides the one colour which the file names as transparent."""
    white, stored_white = white_of(pixels), 2**bits - 1
    colour = (np.frombuffer(key, ">u2") & stored_white) * (white // stored_white)
    opaque = (pixels != colour).any(axis=2)
    return np.dstack([pixels, opaque * pixels.dtype.type(white)])
