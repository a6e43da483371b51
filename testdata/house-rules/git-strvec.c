void join(struct strvec *all, const struct strvec *more, struct strvec last)
{
    for (unsigned long i = 0; i < more->nr; i++) { strvec_push(all, more->v[i]); } // expect: push-all-of-pointer
    for (int i = 0; i < last.nr; i++) strvec_push(all, last.v[i]); // expect: push-all
    for (int i = 1; i < last.nr; i++)
        strvec_push(all, last.v[i]);
}
