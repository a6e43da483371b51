fact registered($driver) = code { module_platform_driver($driver) }

rule driver-owner {
  match  code { struct platform_driver $driver = { ..., .driver = { ..., .owner = THIS_MODULE as $owner, ... }, ... }; }
         where registered($driver)
  report $owner "the core sets the owner"
  fix    $owner ""
}
