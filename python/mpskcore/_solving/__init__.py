"""The solving functions, a module for each family of objectives, and their one way in."""
