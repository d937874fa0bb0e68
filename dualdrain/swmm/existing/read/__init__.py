"""From the user's .inp to a Network, with nothing of the file lost."""
