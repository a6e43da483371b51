// BSD sockets and name look-up, with Winsock's spellings.

extend fact descriptor_opener(socket | accept | accept4 | WSASocket | WSASocketA | WSASocketW)
extend fact outcome(socket | accept | accept4 | WSASocket | WSASocketA | WSASocketW, result >= -1)
extend fact fills(accept | accept4 | getsockname | getpeername, 1 | 2)
extend fact descriptor_opener_into(socketpair, 3, 0 | 1)
extend fact fills(socketpair, 3)
extend fact outcome(socketpair, result == 0 && after(arg3[0]) >= 0 && after(arg3[1]) >= 0)
extend fact outcome(socketpair, result == -1 && after(arg3[0]) == -1 && after(arg3[1]) == -1)
extend fact closer(closesocket, 0)

extend fact harmless(bind | connect | listen | shutdown | setsockopt)
extend fact fills(getsockopt, 3 | 4)
extend fact outcome(
  bind | connect | listen | shutdown | setsockopt | getsockopt | getsockname | getpeername,
  result >= -1 && result <= 0
)
extend fact fills(ioctlsocket, 2)

extend fact outcome(send | sendto | sendmsg | recv | recvfrom | recvmsg, result >= -1)
extend fact reads(send | sendto, 1, 2)
extend fact keeps_contents(send | sendto | sendmsg, 1)
extend fact uses_descriptor(
  accept | accept4 | bind | connect | listen | shutdown | getsockopt | setsockopt | getsockname
  | getpeername | send | sendto | sendmsg | recv | recvfrom | recvmsg,
  0
)
extend fact input_into(recv | recvfrom, 1)
extend fact fills(recv | recvfrom, 1)
extend fact fills(recvfrom, 4 | 5)

// It writes through pointers that its argument holds.
extend fact keeps(recvmsg, 1)
extend fact fills(recvmsg, 1)

extend fact fills(FD_SET | FD_CLR, 1)
extend fact fills(FD_ZERO, 0)
extend fact harmless(FD_ISSET)

// Its errors are negative in glibc, and positive elsewhere.
extend fact allocator_into(getaddrinfo, 3)
extend fact fills(getaddrinfo, 3)
extend fact outcome(getaddrinfo, result == 0 && after(*arg3) > 0)
extend fact outcome(getaddrinfo, result != 0 && after(*arg3) == 0)
extend fact allocator_into(getifaddrs, 0)
extend fact fills(getifaddrs, 0)
extend fact outcome(getifaddrs, result >= -1 && result <= 0)
extend fact deallocator(freeaddrinfo | freeifaddrs, 0)
extend fact fills(getnameinfo, 2 | 4)
extend fact may_return_null(
  gethostbyname | gethostbyname2 | gethostbyaddr | getservbyname | getservbyport
)
extend fact harmless(gai_strerror | getprotobyname | if_nametoindex)

extend fact harmless(htons | htonl | ntohs | ntohl | inet_ntoa | inet_addr)
extend fact fills(inet_aton, 1)
extend fact fills(inet_pton | inet_ntop, 2)
extend fact returns_within(inet_ntop, 2)
extend fact dereferences(inet_addr | inet_aton | gethostbyname, 0)

extend fact fills(WSAStartup, 1)
extend fact harmless(WSACleanup | WSAGetLastError | WSASetLastError)
