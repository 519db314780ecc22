"""A run in a directory. docs/stability.md describes the files, as they are a saved format."""
