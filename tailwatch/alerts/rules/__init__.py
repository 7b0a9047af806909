"""Alert rules, one to a file. Each is a pure function from `Facts` to episodes."""
