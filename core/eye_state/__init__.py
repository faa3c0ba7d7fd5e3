"""Eyes open or closed: labels, features, models and their evaluation."""
