// OpenSSL, and the libraries that share its interface. Its counted objects are in
// `openssl-references.pq`.

extend fact library_header("openssl/evp.h")

// Memory

extend fact allocator(
  OPENSSL_malloc | OPENSSL_zalloc | OPENSSL_strdup | OPENSSL_strndup | OPENSSL_memdup
  | OPENSSL_secure_malloc | OPENSSL_secure_zalloc | CRYPTO_malloc | CRYPTO_zalloc | CRYPTO_strdup
  | CRYPTO_strndup | CRYPTO_memdup | CRYPTO_secure_malloc | CRYPTO_secure_zalloc | BN_bn2hex
  | BN_bn2dec
)
extend fact returns_unwritten(OPENSSL_malloc | CRYPTO_malloc)
extend fact returns_zeroed(OPENSSL_zalloc | CRYPTO_zalloc)
extend fact duplicates(
  OPENSSL_strdup | OPENSSL_strndup | OPENSSL_memdup | CRYPTO_strdup | CRYPTO_strndup
  | CRYPTO_memdup,
  0
)
extend fact allocator(OPENSSL_realloc | CRYPTO_realloc)
extend fact reallocator(OPENSSL_realloc | CRYPTO_realloc, 0)
extend fact outcome(OPENSSL_realloc | CRYPTO_realloc, result != 0)
extend fact outcome(OPENSSL_realloc | CRYPTO_realloc, result == 0 && arg1 != 0)
extend fact deallocator(
  OPENSSL_free | OPENSSL_clear_free | OPENSSL_secure_free | OPENSSL_secure_clear_free | CRYPTO_free
  | CRYPTO_clear_free | CRYPTO_secure_free | CRYPTO_secure_clear_free,
  0
)
extend fact fills(OPENSSL_cleanse | RAND_bytes | RAND_priv_bytes, 0)
extend fact harmless(CRYPTO_memcmp)
extend fact never_returns(OPENSSL_die)

// Objects with one owner

extend fact allocator(
  BN_new | BN_secure_new | BN_dup | BN_CTX_new | BN_CTX_secure_new | EVP_MD_CTX_new
  | EVP_MD_CTX_create | EVP_CIPHER_CTX_new | EVP_PKEY_CTX_new | EVP_PKEY_CTX_new_id | HMAC_CTX_new
  | EC_POINT_new | EC_GROUP_new_by_curve_name | ECDSA_SIG_new | X509_STORE_CTX_new | X509_NAME_new
)
extend fact deallocator(
  BN_free | BN_clear_free | BN_CTX_free | EVP_MD_CTX_free | EVP_MD_CTX_destroy
  | EVP_CIPHER_CTX_free | EVP_PKEY_CTX_free | HMAC_CTX_free | EC_POINT_free | EC_POINT_clear_free
  | EC_GROUP_free | ECDSA_SIG_free | X509_STORE_CTX_free | X509_NAME_free,
  0
)
extend fact allocator(
  EVP_PKEY_CTX_new_from_name | EVP_PKEY_CTX_new_from_pkey | EVP_PKEY_CTX_dup | EVP_MAC_CTX_new
  | EVP_KDF_CTX_new | OSSL_PARAM_BLD_new | BN_MONT_CTX_new | EC_POINT_dup | EC_GROUP_dup
)
extend fact deallocator(
  EVP_MAC_CTX_free | EVP_KDF_CTX_free | OSSL_PARAM_BLD_free | BN_MONT_CTX_free,
  0
)
extend fact keeps(EVP_PKEY_CTX_new | EVP_MAC_CTX_new | EVP_KDF_CTX_new, 0)
extend fact keeps(EVP_PKEY_CTX_new_from_pkey, 1)
extend fact keeps_contents(
  BN_free | BN_clear_free | BN_CTX_free | EVP_MD_CTX_free | EVP_MD_CTX_destroy
  | EVP_CIPHER_CTX_free | EVP_PKEY_CTX_free | HMAC_CTX_free | EC_POINT_free | EC_POINT_clear_free
  | EC_GROUP_free | ECDSA_SIG_free | X509_STORE_CTX_free | X509_NAME_free | EVP_MAC_CTX_free
  | EVP_KDF_CTX_free | OSSL_PARAM_BLD_free | BN_MONT_CTX_free,
  0
)

// Certificates and keys

extend fact allocator_into(ASN1_STRING_to_UTF8, 0)
extend fact allocator_into(SSL_ech_get1_status, 1 | 2)
extend fact harmless(ASN1_STRING_length | ASN1_STRING_type)

// They write the buffer that their cursor points to.
extend fact fills(
  i2d_X509 | i2d_X509_NAME | i2d_X509_REQ | i2d_X509_CRL | i2d_PUBKEY | i2d_PublicKey
  | i2d_PrivateKey | i2d_SSL_SESSION | i2d_ECDSA_SIG,
  1
)
extend fact keeps(
  i2d_X509 | i2d_X509_NAME | i2d_X509_REQ | i2d_X509_CRL | i2d_PUBKEY | i2d_PublicKey
  | i2d_PrivateKey | i2d_SSL_SESSION | i2d_ECDSA_SIG,
  1
)

// With no object to reuse, they make one.
extend fact acts_as(PEM_read_bio_X509_REQ, arg1 == 0, __decoded_object)
extend fact acts_as(d2i_X509_REQ | d2i_ECDSA_SIG, arg0 == 0, __decoded_object)
extend fact allocator(__decoded_object)
extend fact fills(__decoded_object, 1)
extend fact acts_as(BN_bin2bn | BN_lebin2bn | BN_mpi2bn, arg2 == 0, BN_dup)

// Digests and ciphers

extend fact fills(
  EVP_DigestInit | EVP_DigestInit_ex | EVP_DigestUpdate | EVP_MD_CTX_reset | EVP_CIPHER_CTX_reset
  | EVP_CIPHER_CTX_set_padding | EVP_EncryptInit | EVP_EncryptInit_ex | EVP_DecryptInit
  | EVP_DecryptInit_ex | EVP_CipherInit | EVP_CipherInit_ex | HMAC_Init_ex | HMAC_Update | MD5_Init
  | MD5_Update | SHA1_Init | SHA1_Update | SHA256_Init | SHA256_Update | SHA384_Init
  | SHA384_Update | SHA512_Init | SHA512_Update,
  0
)
extend fact fills(
  EVP_DigestFinal | EVP_DigestFinal_ex | EVP_EncryptUpdate | EVP_EncryptFinal | EVP_EncryptFinal_ex
  | EVP_DecryptUpdate | EVP_DecryptFinal | EVP_DecryptFinal_ex | EVP_CipherUpdate | EVP_CipherFinal
  | EVP_CipherFinal_ex | HMAC_Final,
  0 | 1 | 2
)
extend fact fills(MD5_Final | SHA1_Final | SHA256_Final | SHA384_Final | SHA512_Final, 0 | 1)
extend fact fills(EVP_Digest | X509_digest, 2 | 3)
extend fact fills(EVP_CIPHER_CTX_ctrl, 0 | 3)
extend fact dereferences(
  EVP_DigestInit | EVP_DigestInit_ex | EVP_DigestUpdate | EVP_DigestFinal | EVP_DigestFinal_ex
  | EVP_EncryptInit_ex | EVP_EncryptUpdate | EVP_EncryptFinal_ex | EVP_DecryptInit_ex
  | EVP_DecryptUpdate | EVP_DecryptFinal_ex | EVP_CipherInit_ex | EVP_CipherUpdate
  | EVP_CipherFinal_ex,
  0
)
extend fact harmless(
  EVP_md5 | EVP_sha1 | EVP_sha224 | EVP_sha256 | EVP_sha384 | EVP_sha512 | EVP_aes_128_cbc
  | EVP_aes_128_ctr | EVP_aes_128_gcm | EVP_aes_256_cbc | EVP_aes_256_ctr | EVP_aes_256_gcm
  | EVP_get_digestbyname | EVP_get_cipherbyname
)

// Numbers

extend fact harmless(
  BN_num_bits | BN_num_bytes | BN_cmp | BN_ucmp | BN_is_zero | BN_is_one | BN_is_odd
  | BN_is_negative | BN_get_word
)
extend fact fills(
  BN_set_word | BN_add_word | BN_sub_word | BN_add | BN_sub | BN_lshift | BN_rshift | BN_rand
  | BN_rand_range | BN_clear,
  0
)
extend fact fills(BN_mul, 0 | 3)
extend fact fills(BN_mod_add | BN_mod_sub | BN_mod_mul | BN_mod_exp, 0 | 4)
extend fact fills(BN_bn2bin | BN_bn2binpad, 1)

// Input and output

extend fact input_into(SSL_read | SSL_read_ex | SSL_peek | BIO_read | BIO_read_ex | BIO_gets, 1)
extend fact fills(SSL_read | SSL_read_ex | SSL_peek | BIO_read | BIO_read_ex | BIO_gets, 1)
extend fact fills(SSL_read_ex | SSL_write_ex | BIO_read_ex | BIO_write_ex, 3)
extend fact fills(
  SSL_read | SSL_read_ex | SSL_peek | SSL_write | SSL_write_ex | BIO_read | BIO_read_ex | BIO_gets
  | BIO_write | BIO_write_ex | BIO_puts | BIO_printf,
  0
)
extend fact fills(
  X509_print | X509_print_ex | X509_NAME_print_ex | X509V3_EXT_print | ASN1_STRING_print
  | ASN1_STRING_print_ex | ASN1_TIME_print | BN_print | PEM_write_bio_X509 | PEM_write_bio_PUBKEY
  | ERR_print_errors | BIO_flush | BIO_reset,
  0
)
extend fact fills(BIO_get_mem_ptr | BIO_get_mem_data, 1)
extend fact harmless(BIO_pending | BIO_eof | BIO_should_retry)
extend fact format_argument(BIO_printf, 1)
extend fact formats_into(BIO_snprintf | BIO_vsnprintf, 0, 2)
extend fact format_argument(BIO_snprintf | BIO_vsnprintf, 2)
extend fact fills(BIO_snprintf | BIO_vsnprintf, 0)
extend fact harmless(
  SSL_get_error | SSL_pending | ERR_get_error | ERR_peek_error | ERR_peek_last_error
  | ERR_clear_error | ERR_print_errors_fp | ERR_reason_error_string
)
extend fact fills(ERR_error_string | ERR_error_string_n, 1)

// Settings, which are copied

extend fact fills(
  SSL_CTX_set_options | SSL_CTX_clear_options | SSL_CTX_set_mode | SSL_CTX_set_verify
  | SSL_CTX_set_verify_depth | SSL_CTX_set_min_proto_version | SSL_CTX_set_max_proto_version
  | SSL_CTX_set_cipher_list | SSL_CTX_set_ciphersuites | SSL_CTX_use_certificate_file
  | SSL_CTX_use_certificate_chain_file | SSL_CTX_use_PrivateKey_file | SSL_CTX_check_private_key
  | SSL_CTX_load_verify_locations | SSL_CTX_set_default_verify_paths | SSL_set_options
  | SSL_set_mode,
  0
)
