void run(int code, int mode)
{
    switch (code) { // expect: missing-default
    case 0:
        switch (mode) {
        default:
            start();
        }
    }
}
