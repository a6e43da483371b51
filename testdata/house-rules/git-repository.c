#define parse_tree(tree) parse_tree_gently(tree, 0)

int load(struct tree *tree)
{
    return parse_tree(tree); // expect: name-the-repository
}
