"""The scenes behind the demo, the tests and the training."""
