"""Results as plain data, and their stored form."""
