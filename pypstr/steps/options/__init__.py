"""From the model's keywords to an implementation of each seam."""
