"""What a call hands to the engine: its problems, alphabet, arguments and options."""
