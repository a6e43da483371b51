int excluded(int *p) { free(p); return *p; }
