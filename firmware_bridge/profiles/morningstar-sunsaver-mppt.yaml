title: Morningstar SunSaver MPPT
confirmed: "Fair: two drivers; no maker's document"
serial: {baudrate: 9600, stopbits: 2}
blocks:
  - {start: 0x0008, count: 22, never_zero: true}
channels: # it does not measure the array's current
  battery_voltage: {address: 0x0008, scale: 100, over: 32768}
  pv_voltage: {address: 0x0009, scale: 100, over: 32768}
  charge_current: {address: 0x000B, type: s16, scale: 79.16, over: 32768}
  load_current: {address: 0x000C, type: s16, scale: 79.16, over: 32768}
  temp_battery: {address: 0x000E, type: s16}
  charge_stage:
    address: 0x0011
    codes: {0: "off", 1: "off", 2: "off", 3: "off", 4: "off", 5: bulk, 6: absorption, 7: float, 8: equalize}
faults: [array_faults, load_fault]
details:
  load_voltage: {address: 0x000A, scale: 100, over: 32768, unit: V}
  heatsink_temperature: {address: 0x000D, type: s16, unit: °C}
  array_faults:
    address: 0x0012
    flags: {0: pv_over_current, 1: power_stage, 2: other, 3: battery_over_voltage, 4: pv_over_voltage}
  charge_total: {address: 0x0017, type: u32, scale: 0.1, unit: Ah}
  load_fault: {address: 0x001A, codes: {0: none, 1: none, 2: none, 3: none, 4: other, 5: none}}
recognise: {battery_voltage: [8, 36], heatsink_temperature: [-40, 100], pv_voltage: [0, 80]}
