"""The studies of the paper, run on Tailwatch's estimator. docs/paper.md has the results."""
