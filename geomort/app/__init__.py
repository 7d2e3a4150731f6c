"""The local page: the library and its views, in a browser on the user's own machine."""
