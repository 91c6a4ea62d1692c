"""How kernels are compiled and cached, and the means to emit LLVM instructions."""
