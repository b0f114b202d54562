"""The HDF5 store. docs/format.md describes its files."""

from banksim.io.store.layout import FORMAT_VERSION, Array
from banksim.io.store.writing import write_arrays

__all__ = ["FORMAT_VERSION", "Array", "write_arrays"]
