"""Measurements of speed, accuracy and alert rates. Run each as `python -m benchmarks.NAME`."""
