"""Determinants, spectra and traces of the matrices that statistics are made of."""
