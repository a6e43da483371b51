struct packet {
    int length;
    char marker[0];
    const char *words[0]; // expect: zero-length-array
};
