"""Rival models to set beside a smooth transition."""
