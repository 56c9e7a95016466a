"""A package, so that the server and browser stop when these tests end."""
