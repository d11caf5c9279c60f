"""The web console: a door like the command line. It calls the library and the flows, and computes nothing itself."""
