# A radio mast on a metered link: two arrays, each with its own controller, charge one battery.

site: {id: mast-12, latitude: 22.79, longitude: 5.52, altitude: 1380, timezone: Africa/Algiers}

arrays:                      # their channels carry their names, as in east.pv_voltage
  - name: east
    tilt: 25
    azimuth: 120
    max_charge_current: 35   # the controller's limit: a clipped noon is then known to be healthy
    modules_per_string: 3
    strings: 2
    module: &module          # a YAML anchor, so that the datasheet is written once
      {v_oc: 39.9, i_sc: 9.76, v_mp: 32.6, i_mp: 9.21, cells_in_series: 60}
  - name: west
    tilt: 25
    azimuth: 240
    max_charge_current: 35
    modules_per_string: 3
    strings: 2
    module: *module

battery:
  type: gel
  nominal_voltage: 48
  capacity_ah: 600
  absorption_voltage: 56.4   # as set in the controllers, for the whole bank at 25 °C
  float_voltage: 54.4

devices:
  - {name: east-charger, array: east, profile: victron-mppt, port: /dev/pvwarden/usb-1-1.1-00}
  - {name: west-charger, array: west, profile: victron-mppt, port: /dev/pvwarden/usb-1-1.2-00}
  - name: shunt              # it also sees the loads that are wired straight to the battery
    profile: victron-bmv
    port: /dev/pvwarden/usb-1-1.3-00
    prefer: [battery_voltage]
  - profile: kipp-zonen-smp  # one level pyranometer serves both arrays
    port: /dev/pvwarden/usb-1-1.4-00
    measures: ghi

mqtt:
  host: broker.example.org
  tls: true                  # port 8883
  ca_file: ca.crt            # paths are relative to this file
  username: mast-12
  password_file: mqtt-password
  low_data: true             # 15-minute means; alerts still go at once

web:
  listen: "0.0.0.0:8080"     # open to the site's network, which needs a password
  password_file: web-password
  allowed_hosts: [mast-12.local]
