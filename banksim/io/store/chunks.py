"""Compresses a chunk as HDF5's shuffle and deflate filters would read it, several times faster.

Most bytes of a simulated number are noise, on which deflate spends its time and saves nothing.
So only the byte planes that repeat are compressed, and the rest go in deflate's stored blocks.
"""

import struct
import zlib
from functools import lru_cache

import numpy as np

_ZLIB_HEADER, _LAST_BLOCK = b"\x78\x01", b"\x01\x00\x00\xff\xff"
_LONGEST_STORED = 0xFFFF
_SAMPLE = 128
_WORTH_COMPRESSING = 0.8  # share of bytes that equal the one before


def encode(chunk: np.ndarray) -> bytes:
    planes = np.ascontiguousarray(chunk.reshape(-1).view(np.uint8).reshape(-1, chunk.itemsize).T)
    length = planes.shape[1]
    step = length // _SAMPLE | 1
    sample = planes[:, 1::step] == planes[:, :-1:step]
    content = planes.reshape(-1).data

    parts: list[bytes | memoryview] = [_ZLIB_HEADER]
    for index, repeats in enumerate(sample.sum(axis=1).tolist()):
        plane = content[index * length : (index + 1) * length]
        if repeats <= _WORTH_COMPRESSING * sample.shape[1]:
            for start in range(0, length, _LONGEST_STORED):
                block = plane[start : start + _LONGEST_STORED]
                parts += [struct.pack("<BHH", 0, len(block), len(block) ^ 0xFFFF), block]
        elif bytes(plane) == bytes(plane[:1]) * length:
            parts.append(_constant(plane[0], length))
        else:
            parts.append(_deflated(plane))
    return b"".join([*parts, _LAST_BLOCK, struct.pack(">I", zlib.adler32(content))])


def _deflated(plane: bytes | memoryview) -> bytes:
    """Ends on a whole byte and refers to nothing before it, so it may stand between any blocks."""
    deflate = zlib.compressobj(1, zlib.DEFLATED, -9, 4, zlib.Z_RLE)
    return deflate.compress(plane) + deflate.flush(zlib.Z_SYNC_FLUSH)


@lru_cache(maxsize=1024)
def _constant(byte: int, length: int) -> bytes:
    return _deflated(bytes([byte]) * length)
