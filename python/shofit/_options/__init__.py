"""Each option, declared once, and the check of a value that follows from its row."""
