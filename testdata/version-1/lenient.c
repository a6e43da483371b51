int lenient(int *p) { free(p); return *p; }
