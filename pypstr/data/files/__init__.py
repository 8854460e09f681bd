"""Files in, one DataFrame out."""
