"""The nkindex command line. Its modules are private: only the commands are public."""
