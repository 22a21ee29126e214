"""A method per file, behind one interface and one registry."""
