"""`shofit view`: a local page that shows what `shofit fit` does."""
