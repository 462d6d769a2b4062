"""What turns files into samples, behind one interface."""
