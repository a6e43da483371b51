void each(int n)
{
    use(alloca(16));
    while (n--)
        use(alloca(16)); // expect: alloca-in-loop
}
