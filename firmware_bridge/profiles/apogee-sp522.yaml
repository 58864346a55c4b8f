title: Apogee SP-522
confirmed: "Partial: a user's scripts and sibling models' manuals"
serial: {baudrate: 19200, parity: E}
measures:
  - {ghi: irradiance}
  - {poa_global: irradiance}
  - {dhi: irradiance}
details:
  irradiance: {address: 0, type: f32, unit: W/m²}
  detector: {address: 2, type: f32, unit: mV}
recognise: {irradiance: [-50, 2000]}
