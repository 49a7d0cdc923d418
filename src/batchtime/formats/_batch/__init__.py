"""The files of a Problem or a Horizon. Each reader makes a draft of text cells, and `build` turns it into either."""
