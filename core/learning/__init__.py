"""Learning any label: examples with groups → a scikit-learn classifier → held-out folds → a result → a model file."""
