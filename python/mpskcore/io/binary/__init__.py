"""The private readers of binary files: MAT, NumPy and HDF5."""
