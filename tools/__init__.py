"""Tools for building and teaching the book. They are not part of the installed package."""
