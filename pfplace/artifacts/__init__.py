"""The HDF5 formats, fingerprints and atomic writes; the only importer of h5py."""
