"""Compresses a chunk as HDF5's shuffle and deflate filters would read it, several times faster.

Most bytes of a simulated number are noise, on which deflate spends its time and saves nothing.
So only the byte planes that repeat are compressed, and the rest go in deflate's stored blocks.
"""

import struct
import zlib

import numpy as np

_ZLIB_HEADER, _LAST_BLOCK = b"\x78\x01", b"\x01\x00\x00\xff\xff"
_LONGEST_STORED = 0xFFFF
_SAMPLE = 256
_WORTH_COMPRESSING = 0.6  # share of bytes that equal the one before


def encode(chunk: np.ndarray) -> bytes:
    planes = np.ascontiguousarray(chunk.reshape(-1).view(np.uint8).reshape(-1, chunk.itemsize).T)
    step = planes.shape[1] // _SAMPLE | 1
    repeats = planes[:, 1::step] == planes[:, :-1:step]
    repetitive = (repeats.sum(axis=1) > _WORTH_COMPRESSING * repeats.shape[1]).tolist()

    parts: list[bytes | memoryview] = [_ZLIB_HEADER]
    deflate = zlib.compressobj(1, zlib.DEFLATED, -9, 6, zlib.Z_RLE)
    for plane, compress in zip(planes, repetitive, strict=True):
        if compress:
            # A full flush ends on a whole byte and forgets the past, so any block may follow.
            parts += [deflate.compress(plane.data), deflate.flush(zlib.Z_FULL_FLUSH)]
        else:
            for start in range(0, len(plane), _LONGEST_STORED):
                block = plane.data[start : start + _LONGEST_STORED]
                parts += [struct.pack("<BHH", 0, len(block), len(block) ^ 0xFFFF), block]
    return b"".join([*parts, _LAST_BLOCK, struct.pack(">I", zlib.adler32(planes.data))])
