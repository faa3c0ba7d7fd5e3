"""One panel a file. A view reads models and emits what the user meant."""
