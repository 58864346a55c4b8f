title: Hukseflux SR05, SR05-PV
confirmed: "Good: maker's and a reseller's manuals; no capture. SR30 not confirmed"
serial: {baudrate: 19200, parity: E}
blocks: # five registers is the most that it answers
  - {start: 0x0002, count: 5}
  - {start: 0x1000, count: 4} # the -PV model has its map here, and another maker's at 0
measures:
  - {ghi: irradiance}
  - {poa_global: irradiance}
  - {dhi: irradiance}
details:
  irradiance: {address: 0x1002, type: s32, scale: 0.01, unless: {pv_unit_id: [0]}, otherwise: plain_irradiance, unit: W/m²}
  plain_irradiance: {address: 2, type: s32, scale: 0.01, unit: W/m²}
  body_temperature: {address: 6, type: s16, scale: 0.01, unit: °C}
  pv_unit_id: {address: 0x1000}
  pv_serial_setting: {address: 0x1001}
  unit_id: {address: 0, otherwise: pv_unit_id}
recognise: {irradiance: [-50, 2000], unit_id: [1, 247]}
