"""The classes that users draw from: generators, branches and Brownian paths."""
