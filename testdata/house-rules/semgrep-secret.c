static const char api_token[] = "made-up-for-this-test-0123456789"; // expect: secret-in-source
static const char *token_header = "Authorization";
