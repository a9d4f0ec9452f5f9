"""The functions that serve the papers and the tools alike. Each imports a tool only to use it."""
