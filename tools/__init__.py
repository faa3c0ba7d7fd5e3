"""Scripts that rebuild the assets and the screenshots."""
