void release(struct state *state, int owns_name)
{
    if (state->list) { commit_list_free(state->list); } // expect: needless-null-test
    if (state->file)
        fclose(state->file);
    free(state->path); state->path = NULL; // expect: free-and-null
    if (owns_name)
        free(state->name);
    state->name = NULL;
}
