void grow(struct list *list, int size)
{
    char *larger = realloc(list->names, size);
    list->items = (int *)realloc(list->items, size); // expect: realloc-over-itself
    if (larger)
        list->names = larger;
}
