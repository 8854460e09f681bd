"""The checks behind a fit's warnings. `every` lists them."""
