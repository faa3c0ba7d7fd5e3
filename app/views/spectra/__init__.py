"""The Spectra tab."""
