"""The compiled kernels. They only make the definitions in `estimators` fast."""
