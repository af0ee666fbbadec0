"""What every part of the package may use. None of it knows of the engine."""
