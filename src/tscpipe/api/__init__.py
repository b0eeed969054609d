"""The functions of the Python interface. The command line calls them too."""
