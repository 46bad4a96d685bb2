"""``labkit export``: notebooks as HTML pages that need no network."""
