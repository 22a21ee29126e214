"""The command line, the interactive shell and the rendering of results."""
