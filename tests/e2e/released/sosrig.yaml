format: 1
benches:
  virtual:                          # names nothing, so it gets every default
  phone:
    plmn: 999/01
    subscriber:
      imsi: 999010000000017
      imei: 001234567890128
      k: 00112233 44556677 8899aabb ccddeeff
      opc: 0x000102030405060708090A0B0C0D0E0F
    options: [-gruu, +srvcc]
    location: {latitude: 60.1699, longitude: 24.9384, limit-m: 50}
    bearers:
      normal:
        {attach: vlan, interface: eth1, vlan: 10, pcscf: 192.0.2.2/30, gateway: 192.0.2.1, pool: 198.51.100.0/24}
      emergency:
        {attach: vlan, interface: eth1, vlan: 20, pcscf: 192.0.2.6/30, gateway: 192.0.2.5, pool: 203.0.113.0/24}
    driver: {kind: at, device: /dev/ttyUSB2}
    hooks:
      limited-service: /etc/sosrig/hooks/bar-subscriber
