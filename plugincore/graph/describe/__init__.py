"""What a graph is made of, before any audio or sample rate is known."""
