struct strbuf { char *buf; };

void show(int depth, struct strbuf line); // expect: buffer-by-value

void build(struct strbuf *out, struct strbuf *in, struct page *page)
{
    struct strbuf own = { 0 };
    strbuf_addf(out, "done\n"); // expect: format-without-directive
    strbuf_addf(out, "100%%");
    strbuf_addf(out, "%s", page->buf); // expect: format-of-one-string
    strbuf_addf(out, "%s", own.buf); // expect: buffer-added
    strbuf_addstr(out, in->buf); // expect: buffer-pointer-added
    strbuf_addstr(out, oid_to_hex(&page->id)); // expect: id-added
    puts(own.buf ? own.buf : ""); // expect: buffer-never-null
}
