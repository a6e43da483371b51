int is_odd(int n);
int is_even(int n) { return n == 0 || is_odd(n - 1); } // expect: recursion
int is_odd(int n) { return n != 0 && is_even(n - 1); } // expect: recursion
int main(void) { return is_even(4); }
