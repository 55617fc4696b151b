"""From files to calibrations: the settings of the user over those of the file."""
