"""The time that the library and the commands take, as a ratio to a peer."""
