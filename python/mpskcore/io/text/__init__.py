"""The private readers of text: tables, pasted arrays and Octave's text format."""
