"""Official layouts, the local store and downloads."""
