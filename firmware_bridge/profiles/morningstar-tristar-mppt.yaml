title: Morningstar TriStar MPPT (not 600 V)
confirmed: "Good: maker's document and two drivers; no capture"
serial: {baudrate: 9600, stopbits: 2}
blocks:
  - {start: 0x0000, count: 6}
  - {start: 0x0018, count: 56, never_zero: true}
channels:
  battery_voltage: {address: 0x0018, type: s16, times: [volts], over: 32768, otherwise: slow_battery_voltage}
  pv_voltage: {address: 0x001B, type: s16, times: [volts], over: 32768}
  charge_current: {address: 0x001C, type: s16, times: [amps], over: 32768, otherwise: slow_charge_current}
  pv_current: {address: 0x001D, type: s16, times: [amps], over: 32768} # only good to ±20 %
  temp_battery: {address: 0x0025, type: s16, unless: {probe_temperature: [0x80]}}
  charge_stage:
    address: 0x0032
    codes: {0: "off", 1: "off", 2: "off", 3: "off", 4: "off", 5: bulk, 6: absorption, 7: float, 8: equalize}
faults: [fault_word]
details:
  volts: {address: 0x0000, type: u32, over: 65536, unit: V full scale}
  amps: {address: 0x0002, type: u32, over: 65536, unit: A full scale}
  heatsink_temperature: {address: 0x0023, type: s16, unit: °C}
  probe_temperature: {address: 0x0024, type: s16, unit: °C (128 is no probe)}
  slow_battery_voltage: {address: 0x0026, type: s16, times: [volts], over: 32768, unit: V}
  slow_charge_current: {address: 0x0027, type: s16, times: [amps], over: 32768, unit: A}
  fault_word:
    address: 0x002C
    flags: {0: pv_over_current, 1: power_stage, 2: other, 3: battery_over_voltage, 4: pv_over_voltage,
            5: settings, 6: settings, 7: temperature_probe, 8: temperature_probe, 9: other, 11: other}
  target_voltage: {address: 0x0033, times: [volts], over: 32768, unit: V}
  charge_resettable: {address: 0x0034, type: u32, scale: 0.1, unit: Ah}
  sweep_vmp: {address: 0x003D, times: [volts], over: 32768, unit: V}
  sweep_voc: {address: 0x003E, times: [volts], over: 32768, unit: V}
recognise: {volts: [50, 400], amps: [20, 200], battery_voltage: [8, 70]}
