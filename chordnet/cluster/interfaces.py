"""Choosing the network interface over which gloo, which carries all that is not on a GPU, reaches the ranks.

By itself gloo listens on whatever its host's name resolves to. That is often a loopback address, which other
nodes cannot reach. So each node takes the interface by which it reaches the main node, and the main node
takes the one at which the others reached it.
"""

import ipaddress
import socket
import struct
import sys
from contextlib import suppress

from torch.distributed import Store

LOOPBACK = {"linux": "lo", "darwin": "lo0"}.get(sys.platform)

_MAIN_ADDRESS_KEY = "chordnet/main address"
_GET_INTERFACE_ADDRESS = 0x8915  # Linux's SIOCGIFADDR


def shared_interface(store: Store, main_host: str, is_main_node: bool) -> str | None:
    """Every rank must call it. None leaves the choice to gloo, as on a network that has only IPv6."""
    if is_main_node:
        address = store.get(_MAIN_ADDRESS_KEY).decode()
    else:
        address, main = _route(main_host)
        store.set(_MAIN_ADDRESS_KEY, main)
    if address and ipaddress.ip_address(address).is_loopback:  # all the nodes are this machine
        return LOOPBACK
    return _interface_at(address) if sys.platform == "linux" else None


def _route(host: str) -> tuple[str, str]:
    """This machine's IPv4 address on the way to `host`, and the host's. Both are empty if there is no way."""
    with suppress(OSError), socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        probe.connect((host, 1))  # connecting a datagram socket sends nothing; it only looks up the route
        return probe.getsockname()[0], probe.getpeername()[0]
    return "", ""


def _interface_at(address: str) -> str | None:
    import fcntl

    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        for _, name in socket.if_nameindex():
            with suppress(OSError):  # it has no address
                answer = fcntl.ioctl(probe, _GET_INTERFACE_ADDRESS, struct.pack("256s", name.encode()))
                if socket.inet_ntoa(answer[20:24]) == address:
                    return name
    return None
