"""The established estimators of α, for comparison with the split-sample one."""
