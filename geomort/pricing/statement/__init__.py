"""The basis as plain values: what flags, a form and a TOML file state, and how it is loaded and recorded."""
