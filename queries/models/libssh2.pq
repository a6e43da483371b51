// libssh2's lists of known hosts, and its agents. A session owns its channels, so they have no model.

extend fact library_header("libssh2.h")

extend fact allocator(libssh2_knownhost_init | libssh2_agent_init)
extend fact keeps(libssh2_knownhost_init | libssh2_agent_init, 0)
extend fact deallocator(libssh2_knownhost_free | libssh2_agent_free, 0)

extend fact harmless(
  libssh2_knownhost_readfile | libssh2_knownhost_readline | libssh2_knownhost_writefile
  | libssh2_knownhost_del | libssh2_agent_connect | libssh2_agent_disconnect
  | libssh2_agent_list_identities | libssh2_agent_userauth
)
extend fact fills(libssh2_knownhost_get | libssh2_agent_get_identity, 1)
extend fact fills(libssh2_knownhost_check, 5)
extend fact fills(libssh2_knownhost_checkp | libssh2_knownhost_add, 6)
extend fact fills(libssh2_knownhost_addc, 8)
