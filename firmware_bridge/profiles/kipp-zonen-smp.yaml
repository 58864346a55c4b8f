title: Kipp & Zonen SMP
confirmed: "Good: maker's manual and three drivers; no capture"
serial: {baudrate: 19200, parity: E}
function: 4
blocks:
  - {start: 2, count: 8, never_zero: true}
measures:
  - {ghi: irradiance}
  - {poa_global: irradiance}
  - {dhi: irradiance}
details:
  mode: {address: 2}
  status: {address: 3} # 0x0108 is normal after power-up, so only the lowest bits void a reading
  void_or_out_of_range: {address: 3, bits: [0, 2]}
  scale_factor: {address: 4, type: s16}
  irradiance:
    address: 5
    type: s16
    decimals: scale_factor
    unless: {mode: [5], void_or_out_of_range: [1, 2, 3, 4, 5, 6, 7]}
    unit: W/m²
  raw_irradiance: {address: 6, type: s16, decimals: scale_factor, unit: W/m²}
  deviation: {address: 7, type: s16, scale: 0.1, unit: W/m²}
  body_temperature: {address: 8, type: s16, scale: 0.1, unit: °C}
  supply_voltage: {address: 9, type: s16, scale: 0.1, unit: V}
recognise: {mode: [1, 5], scale_factor: [-1, 2], supply_voltage: [4, 35]}
