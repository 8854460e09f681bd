"""Hansen's threshold model."""
