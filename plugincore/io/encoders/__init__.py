"""From blocks of floats to the bytes of each format."""
