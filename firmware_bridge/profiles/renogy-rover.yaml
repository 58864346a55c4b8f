title: Renogy Rover
confirmed: "Good: maker's manual, drivers and a capture"
blocks:
  - {start: 0x0100, count: 34, never_zero: true}
channels:
  battery_voltage: {address: 0x0101, scale: 0.1}
  charge_current: {address: 0x0102, scale: 0.01}
  temp_battery: {address: 0x0103, bits: [0, 7], type: sign_magnitude}
  load_current: {address: 0x0105, scale: 0.01}
  pv_voltage: {address: 0x0107, scale: 0.1}
  pv_current: {address: 0x0108, scale: 0.01}
  charge_stage:
    address: 0x0120
    bits: [0, 7]
    codes: {0: "off", 1: bulk, 2: bulk, 3: equalize, 4: absorption, 5: float, 6: bulk}
faults: [fault_word]
details:
  fault_word: # an SRNE keeps it one register further on
    address: 0x0121
    flags: {1: battery_over_voltage, 3: load_short, 4: load_overload, 5: controller_hot,
            6: controller_hot, 7: pv_over_current, 8: pv_short, 9: pv_over_voltage, 10: power_stage,
            11: pv_over_voltage, 12: pv_reversed, 13: power_stage, 14: power_stage}
  over_discharged: {address: 0x0121, bits: [0, 0]}
  system_voltage: {address: 0x000A, bits: [8, 15], unit: V}
  rated_current: {address: 0x000A, bits: [0, 7], unit: A}
  model: {address: 0x000C, type: text, count: 8}
  unit_id: {address: 0x001A, bits: [0, 7]}
  state_of_charge: {address: 0x0100, unit: "%"}
  controller_temperature: {address: 0x0103, bits: [8, 15], type: sign_magnitude, unit: °C}
  load_voltage: {address: 0x0104, scale: 0.1, unit: V}
  charge_power: {address: 0x0109, unit: W}
  battery_min_today: {address: 0x010B, scale: 0.1, unit: V}
  battery_max_today: {address: 0x010C, scale: 0.1, unit: V}
  max_charge_current_today: {address: 0x010D, scale: 0.01, unit: A}
  operating_days: {address: 0x0115}
  charge_total: {address: 0x0118, type: u32, unit: Ah}
  discharge_total: {address: 0x011A, type: u32, unit: Ah}
  generated_total: {address: 0x011C, type: u32, unit: Wh}
  load_on: {address: 0x0120, bits: [15, 15]}
  load_brightness: {address: 0x0120, bits: [8, 14], unit: "%"}
recognise: {battery_voltage: [8, 70], state_of_charge: [0, 100], model: RNG}
