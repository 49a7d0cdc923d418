/* Rust's extensions import this one function from bcryptprimitives.dll, which Wine 8 lacks. */
int SystemFunction036(void *bytes, unsigned long count);
__declspec(dllexport) int ProcessPrng(void *bytes, unsigned long long count) { return SystemFunction036(bytes, count); }
