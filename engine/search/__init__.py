"""The automatic methods."""
