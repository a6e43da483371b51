void serve(int rounds)
{
    while (rounds--)
        step();
    while (true) { // expect: endless-loop
        if (!step())
            break;
    }
}
