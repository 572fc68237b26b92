"""The commands that work on other tools' files: inspect and convert."""
