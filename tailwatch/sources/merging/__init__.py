"""Merging a source's closes with the stored ones: revisions, rescales and changes of vendor."""
