"""One module for each peer. PACKAGES names those whose versions decide its answers."""
