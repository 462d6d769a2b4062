"""The libraries that turn files into samples, behind one interface."""
