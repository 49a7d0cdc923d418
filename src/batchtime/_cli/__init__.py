"""The command line: options, sentences, written plans and pictures."""
