"""Turns the data that users hold into a panel, and notices when they may be misread."""
