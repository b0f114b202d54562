"""Reading Dynare's .mod files. Nothing in a file is executed."""

from banksim.dsge.modfile.reader import ModFile, read_mod, read_mod_file

__all__ = ["ModFile", "read_mod", "read_mod_file"]
