"""Who may connect to the server, and the settings of its process."""
