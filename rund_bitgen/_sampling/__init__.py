"""The table of distributions, and the way from a method's arguments to a request."""
