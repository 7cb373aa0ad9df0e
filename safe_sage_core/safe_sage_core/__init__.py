"""Value types, geometry, configuration and errors that every stage shares."""
