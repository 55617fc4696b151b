"""What follows from a fit and from what is known of the lever."""
