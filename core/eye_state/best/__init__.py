"""The model `best`: band covariances, spectra and blink shape on a virtual cap, and a linear read-out."""
