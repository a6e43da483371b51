// The LDAP client interface of OpenLDAP and of Windows.

extend fact library_header("ldap_cdefs.h")

extend fact allocator(ldap_get_dn | ldap_first_attribute | ldap_next_attribute | ldap_dn2ufn)
extend fact fills(ldap_first_attribute | ldap_next_attribute, 2)
extend fact deallocator(ldap_memfree | ber_memfree, 0)

extend fact allocator(ldap_get_values | ldap_get_values_len)
extend fact deallocator(ldap_value_free | ldap_value_free_len, 0)

extend fact harmless(
  ldap_count_values | ldap_count_values_len | ldap_count_entries | ldap_err2string
)
