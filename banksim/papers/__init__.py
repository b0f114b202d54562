"""The five papers' models and their findings."""
