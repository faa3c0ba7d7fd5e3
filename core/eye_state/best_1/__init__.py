"""The model `best` of format 1, as release 0.1 trained it. Such files keep their answers; none is trained any more."""
