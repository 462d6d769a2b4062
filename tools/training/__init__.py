"""What the scripts that fit the bundled weights share: recordings, a studio, and the loop."""
