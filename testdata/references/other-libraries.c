/* Jansson, GObject, OpenSSL and the device tree. */
#include <stdio.h>

void scoped_ok(void)
{
    json_auto_t *value = json_object();
    json_object_set_new(value, "a", json_integer(1));
}

void set_bad(json_t *object)
{
    json_object_set(object, "a", json_integer(1)); // expect: memory-leak
}

json_t *packed_ok(void)
{
    json_t *kept = json_array();
    json_t *all = json_pack("{s:n, s:O, s:o}", "a", "b", kept, "c", json_array());
    json_decref(kept);
    return all;
}

void nested_text_bad(const char *text)
{
    json_t *root = json_loads(text, 0, NULL);
    if (!root)
        return;
    const char *name = json_string_value(json_object_get(json_array_get(root, 0), "name"));
    json_decref(root);
    if (name)
        puts(name); // expect: use-after-free
}

GFile *stolen_ok(const char *path)
{
    g_autoptr(GFile) file = g_file_new_for_path(path);
    GFile *parent = g_file_get_parent(file);
    g_clear_object(&parent);
    return g_steal_pointer(&file);
}

void unref_twice_bad(const char *path)
{
    GFile *file = g_file_new_for_path(path);
    g_object_unref(G_OBJECT(file));
    g_object_unref(file); // expect: double-free
}

void variant_bad(GSettings *settings)
{
    g_object_unref(g_settings_get_value(settings, "a")); // expect: mismatched-release
}

void lent_key_bad(X509 *certificate)
{
    EVP_PKEY_free(X509_get0_pubkey(certificate)); // expect: double-free
}

void shared_certificate_ok(SSL_CTX *context)
{
    X509 *certificate = X509_new();
    if (!certificate)
        return;
    X509_up_ref(certificate);
    if (!SSL_CTX_add_extra_chain_cert(context, certificate))
        X509_free(certificate);
    X509_free(certificate);
}

int put_in_loop_bad(struct device_node *port)
{
    struct device_node *lane;
    for_each_child_of_node(port, lane) // expect: double-free
        of_node_put(lane);
    return 0;
}

struct device_node *found_ok(struct device_node *port)
{
    struct device_node *lane;
    for_each_available_child_of_node(port, lane)
        if (of_device_is_compatible(lane, "a"))
            break;
    return lane;
}

int phandle_bad(struct device_node *port)
{
    struct device_node *clock = of_parse_phandle(port, "clock", 0); // expect: memory-leak
    return of_device_is_available(clock);
}
