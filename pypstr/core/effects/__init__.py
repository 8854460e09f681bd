"""What is absorbed before the regression: one kind of effect a file, behind `Absorbed`."""
