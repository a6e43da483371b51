// OpenSSL's objects with a reference count, by its manual. In a name, `get1` and `set1` take a
// reference of their own, `get0` lends one, and `set0` and `add0` steal.

extend fact library_header("openssl/evp.h")

extend fact takes_reference(
  SSL_up_ref | SSL_CTX_up_ref | SSL_SESSION_up_ref | BIO_up_ref | X509_up_ref | X509_CRL_up_ref
  | X509_STORE_up_ref | EVP_PKEY_up_ref | RSA_up_ref | DSA_up_ref | DH_up_ref | EC_KEY_up_ref,
  0
)
extend fact outcome(
  SSL_up_ref | SSL_CTX_up_ref | SSL_SESSION_up_ref | BIO_up_ref | X509_up_ref | X509_CRL_up_ref
  | X509_STORE_up_ref | EVP_PKEY_up_ref | RSA_up_ref | DSA_up_ref | DH_up_ref | EC_KEY_up_ref,
  result == 1
)
extend fact drops_reference(
  SSL_free | SSL_CTX_free | SSL_SESSION_free | BIO_free | X509_free | X509_CRL_free
  | X509_STORE_free | EVP_PKEY_free | RSA_free | DSA_free | DH_free | EC_KEY_free | BIO_free_all,
  0
)

extend fact returns_reference(
  SSL_CTX_new | SSL_new | BIO_new | BIO_new_file | BIO_new_mem_buf | X509_new | X509_dup
  | X509_STORE_new | EVP_PKEY_new | RSA_new | DSA_new | DH_new | EC_KEY_new
  | EC_KEY_new_by_curve_name | SSL_get_peer_certificate | SSL_get1_peer_certificate
  | SSL_get1_session | X509_get_pubkey | EVP_PKEY_get1_RSA | EVP_PKEY_get1_DSA | EVP_PKEY_get1_DH
  | EVP_PKEY_get1_EC_KEY
)
extend fact may_return_null(
  SSL_CTX_new | SSL_new | BIO_new | BIO_new_file | BIO_new_mem_buf | X509_new | X509_dup
  | X509_STORE_new | EVP_PKEY_new | RSA_new | DSA_new | DH_new | EC_KEY_new
  | EC_KEY_new_by_curve_name | SSL_get_peer_certificate | SSL_get1_peer_certificate
  | SSL_get1_session | X509_get_pubkey | EVP_PKEY_get1_RSA | EVP_PKEY_get1_DSA | EVP_PKEY_get1_DH
  | EVP_PKEY_get1_EC_KEY
)
extend fact keeps(BIO_new | BIO_new_mem_buf, 0)

// With no object to reuse, they make one.
extend fact acts_as(
  PEM_read_bio_X509 | PEM_read_bio_X509_AUX | PEM_read_bio_X509_CRL | PEM_read_bio_PrivateKey
  | PEM_read_bio_PUBKEY | PEM_read_bio_DHparams | PEM_read_X509 | PEM_read_PrivateKey
  | PEM_read_PUBKEY | d2i_X509_bio | d2i_X509_fp,
  arg1 == 0, X509_dup
)
extend fact acts_as(
  d2i_X509 | d2i_X509_CRL | d2i_PUBKEY | d2i_SSL_SESSION,
  arg0 == 0, __decoded_reference
)
extend fact returns_reference(__decoded_reference)
extend fact may_return_null(__decoded_reference)
extend fact fills(__decoded_reference, 1)

extend fact lends(
  X509_get0_pubkey | X509_get_subject_name | X509_get_issuer_name | EVP_PKEY_get0_RSA
  | EVP_PKEY_get0_DSA | EVP_PKEY_get0_DH | EVP_PKEY_get0_EC_KEY | SSL_get0_peer_certificate,
  0
)
extend fact returns_borrowed(
  SSL_get_session | SSL_get_certificate | SSL_CTX_get_cert_store | X509_STORE_CTX_get_current_cert
)

extend fact steals(SSL_set0_rbio | SSL_set0_wbio | SSL_CTX_set_cert_store, 1)
extend fact steals_if_nonzero(
  SSL_CTX_add_extra_chain_cert | SSL_add0_chain_cert | SSL_CTX_add0_chain_cert
  | EVP_PKEY_assign_RSA | EVP_PKEY_assign_DSA | EVP_PKEY_assign_DH | EVP_PKEY_assign_EC_KEY,
  1
)
extend fact holds_reference(SSL_new, 0)
extend fact holds_reference(
  SSL_use_certificate | SSL_use_PrivateKey | SSL_CTX_use_certificate | SSL_CTX_use_PrivateKey
  | SSL_add1_chain_cert | SSL_CTX_add1_chain_cert | SSL_CTX_set1_cert_store | SSL_set_session
  | X509_STORE_add_cert | X509_STORE_add_crl | X509_set_pubkey | EVP_PKEY_set1_RSA
  | EVP_PKEY_set1_DSA | EVP_PKEY_set1_DH | EVP_PKEY_set1_EC_KEY,
  1
)

extend fact borrows(
  X509_cmp | X509_verify | X509_check_private_key | X509_check_issued | X509_get_version
  | EVP_PKEY_id | EVP_PKEY_base_id | EVP_PKEY_bits | EVP_PKEY_size | SSL_connect | SSL_accept
  | SSL_do_handshake | SSL_shutdown | SSL_set_fd | SSL_get_verify_result
)
