"""Results as tables, CSV rows and plots."""
