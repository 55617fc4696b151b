"""What stands between the lever and its spectrum: a response, sampling and a window."""
