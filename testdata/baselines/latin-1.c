void greet(void)
{
    strdup("café €");
}
