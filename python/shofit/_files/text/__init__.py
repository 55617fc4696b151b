"""Tables of text, as instruments and spreadsheets write them. JPK's .tnd is one."""
