"""Files in and out: tables, settings and the HDF5 store."""
