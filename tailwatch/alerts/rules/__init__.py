"""Alert rules, one to a file. Each is a pure function of an asset's history."""
