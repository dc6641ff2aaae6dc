"""Questions that take many links to answer."""
