"""Before ICA: filters, spectra, and which channels to trust."""
