"""What explorers share: controls, state, uploads, and the view with its scripts."""
