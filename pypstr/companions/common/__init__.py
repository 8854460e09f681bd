"""Mathematics that several companion methods share."""
