void set_commit_tree(struct commit *c, struct tree *t) { c->maybe_tree = t; }

int adopt(struct commit *c, struct commit *parent, struct pack *pack)
{
    show(&parent->maybe_tree->object.oid); // expect: commit-tree-oid
    c->maybe_tree = empty_tree; // expect: commit-tree-write
    walk(parent->maybe_tree); // expect: commit-tree-read
    c->generation = 1; // expect: commit-generation-write
    pack->generation = 1;
    return parent->generation; // expect: commit-generation-read
}
