"""The analysis layer: turns users' data into questions for the core, and words the answers."""
