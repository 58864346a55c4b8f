title: EKO MS-80S, MS-60S
confirmed: "Partial: the map is the MS-60S's, and sources differ on parity"
serial: {baudrate: 19200, parity: E}
measures:
  - {ghi: irradiance}
  - {poa_global: irradiance}
  - {dhi: irradiance}
details:
  irradiance: {address: 2, type: f32, unit: W/m²}
  tilt_x: {address: 14, type: f32, unit: °}
  tilt_y: {address: 16, type: f32, unit: °}
  body_temperature: {address: 22, type: f32, unit: °C}
  humidity: {address: 24, type: f32, unit: "%"}
recognise: {irradiance: [-50, 2000]}
