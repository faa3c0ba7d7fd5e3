"""The model `best`: a logistic regression on spectra and blinks at the scalp."""
