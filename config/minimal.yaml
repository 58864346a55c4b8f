# The least that watches a site: a charge controller, with no irradiance sensor and no broker.
# The battery is watched in full. The light has to be estimated, so fewer array faults can be named.

site: {id: clinic-2, latitude: -13.25, longitude: 34.3, timezone: Africa/Blantyre}

arrays:
  - tilt: 15
    azimuth: 0               # south of the equator, an array faces north
    controller: pwm
    modules_per_string: 1
    strings: 3
    module: {v_oc: 22.1, i_sc: 8.37, v_mp: 17.7, i_mp: 7.63, cells_in_series: 36}

battery: {type: flooded, nominal_voltage: 12, capacity_ah: 200}

devices:
  - {profile: srne, port: /dev/serial/by-id/usb-1a86_USB_Serial-if00-port0}
