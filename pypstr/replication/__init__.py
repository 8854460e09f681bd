"""The paper's application to Hansen99, rerun beside its published figures and then corrected."""
