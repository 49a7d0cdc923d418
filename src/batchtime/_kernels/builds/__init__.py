"""One build of the kernels for each instruction set, and the choice among them."""
