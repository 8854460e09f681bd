"""How many transitions? The tests that applied papers print."""
