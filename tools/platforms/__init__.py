"""Other systems to test on."""
