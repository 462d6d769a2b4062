"""From a description, a rate and the inputs' widths to a stream: a flat list of stages."""
