"""The private readers of binary files: MAT, NumPy, HDF5, NetCDF and workbooks."""
