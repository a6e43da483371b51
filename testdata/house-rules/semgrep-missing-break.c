void run(int code)
{
    switch (code) {
    case 0:
    case 1:
        prepare();
    case 2: // expect: missing-break
        start();
        /* falls through */
    case 3:
        finish();
        break;
    default:
        complain();
    }
}
