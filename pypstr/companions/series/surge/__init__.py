"""The smooth permanent surge model: González (2004), chapter 4."""
