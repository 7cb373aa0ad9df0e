"""The guidance field and the safety function."""
