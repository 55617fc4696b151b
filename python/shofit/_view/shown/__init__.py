"""What the page shows, as plain values. Its script only lays them out."""
