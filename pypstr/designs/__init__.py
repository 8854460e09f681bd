"""The panel generator: data-generating processes, and drawing from them."""
