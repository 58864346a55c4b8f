title: Morningstar ProStar MPPT
confirmed: "Fair: three drivers; no maker's document or capture"
serial: {baudrate: 9600, stopbits: 2}
blocks:
  - {start: 0x0010, count: 48, never_zero: true}
channels:
  charge_current: {address: 0x0010, type: f16}
  pv_current: {address: 0x0011, type: f16}
  battery_voltage: {address: 0x0012, type: f16}
  pv_voltage: {address: 0x0013, type: f16}
  load_current: {address: 0x0016, type: f16}
  temp_battery: {address: 0x001B, type: f16}
  charge_stage:
    address: 0x0021
    codes: {0: "off", 1: "off", 2: "off", 3: "off", 4: "off", 5: bulk, 6: absorption, 7: float, 8: equalize}
faults: [array_faults, load_fault]
details:
  load_voltage: {address: 0x0014, type: f16, unit: V}
  net_battery_current: {address: 0x0015, type: f16, unit: A} # no channel: its sign is unconfirmed
  heatsink_temperature: {address: 0x001A, type: f16, unit: °C}
  probe_temperature: {address: 0x001D, type: f16, unit: °C}
  array_faults:
    address: 0x0022
    flags: {0: pv_over_current, 1: power_stage, 2: other, 3: battery_over_voltage, 4: pv_over_voltage}
  charge_total: {address: 0x0028, type: u32, scale: 0.1, unit: Ah}
  load_fault: {address: 0x002E, codes: {0: none, 1: none, 2: none, 3: none, 4: other, 5: none}}
  sweep_vmp: {address: 0x003D, type: f16, unit: V}
  sweep_voc: {address: 0x003F, type: f16, unit: V}
recognise: {battery_voltage: [8, 36], pv_voltage: [-1, 130], heatsink_temperature: [-40, 100]}
