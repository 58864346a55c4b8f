title: EPEver Tracer, XTRA
confirmed: "Good: maker's documents, drivers and captures. XTRA from user reports only"
serial: {baudrate: 115200}
function: 4
word_order: low_first
blocks:
  - {start: 0x3100, count: 18, never_zero: true} # a Tracer 3210A refuses more
  - {start: 0x3200, count: 3}
  - {start: 0x3300, count: 20}
  - {start: 0x331A, count: 3, never_zero: true} # not on every model
  - {start: 0x9000, count: 15, function: 3}
  - {start: 0x9013, count: 3, function: 3}
channels:
  pv_voltage: {address: 0x3100, scale: 0.01}
  pv_current: {address: 0x3101, scale: 0.01}
  battery_voltage: {address: 0x3104, scale: 0.01, otherwise: battery_voltage_copy}
  charge_current: {address: 0x3105, scale: 0.01}
  load_current: {address: 0x310D, scale: 0.01}
  temp_battery: {address: 0x3110, type: s16, scale: 0.01}
  battery_current: {address: 0x331B, type: s32, scale: 0.01, partial: true}
  # "Boost" is shown during bulk too. Calling it absorption never mistakes throttling for a loss.
  charge_stage: {address: 0x3201, bits: [2, 3], codes: {0: "off", 1: float, 2: absorption, 3: equalize}}
faults: [battery_state, battery_heat, battery_faults, charger_faults, input_state, load_faults]
details:
  battery_state: {address: 0x3200, bits: [0, 3], codes: {0: none, 1: battery_over_voltage, 2: none, 3: none, 4: other}}
  battery_heat: {address: 0x3200, bits: [4, 7], codes: {0: none, 1: battery_hot, 2: battery_cold}}
  battery_faults: {address: 0x3200, flags: {15: settings}}
  # Bit 1 is documented as "fault", but healthy units set it.
  charger_faults:
    address: 0x3201
    flags: {4: pv_short, 7: power_stage, 8: load_short, 9: load_overload, 10: pv_over_current,
            11: power_stage, 12: power_stage, 13: power_stage}
  input_state: {address: 0x3201, bits: [14, 15], codes: {0: none, 1: none, 2: pv_over_voltage, 3: other}}
  load_faults: {address: 0x3202, flags: {11: load_short}}
  load_on: {address: 0x3202, bits: [0, 0]}
  rated_pv_voltage: {address: 0x3000, scale: 0.01, unit: V}
  rated_pv_current: {address: 0x3001, scale: 0.01, unit: A}
  pv_power: {address: 0x3102, type: u32, scale: 0.01, unit: W}
  load_voltage: {address: 0x310C, scale: 0.01, unit: V}
  controller_temperature: {address: 0x3111, type: s16, scale: 0.01, unit: °C}
  state_of_charge: {address: 0x311A, unit: "%"}
  battery_max_today: {address: 0x3302, scale: 0.01, unit: V}
  battery_min_today: {address: 0x3303, scale: 0.01, unit: V}
  consumed_total: {address: 0x330A, type: u32, scale: 0.01, unit: kWh}
  generated_today: {address: 0x330C, type: u32, scale: 0.01, unit: kWh}
  generated_total: {address: 0x3312, type: u32, scale: 0.01, unit: kWh}
  battery_voltage_copy: {address: 0x331A, scale: 0.01, unit: V}
  battery_type: {address: 0x9000, function: 3, codes: {0: user, 1: sealed, 2: gel, 3: flooded}}
  capacity: {address: 0x9001, function: 3, unit: Ah}
  temperature_compensation: {address: 0x9002, function: 3, scale: 0.01, unit: mV/K/cell}
  over_voltage_disconnect: {address: 0x9003, function: 3, scale: 0.01, unit: V}
  equalize_voltage: {address: 0x9006, function: 3, scale: 0.01, unit: V}
  boost_voltage: {address: 0x9007, function: 3, scale: 0.01, unit: V}
  float_voltage: {address: 0x9008, function: 3, scale: 0.01, unit: V}
  low_voltage_reconnect: {address: 0x900A, function: 3, scale: 0.01, unit: V}
  low_voltage_disconnect: {address: 0x900D, function: 3, scale: 0.01, unit: V}
  clock_year: {address: 0x9015, function: 3, bits: [8, 15], offset: 2000}
  clock_month: {address: 0x9015, function: 3, bits: [0, 7]}
  clock_day: {address: 0x9014, function: 3, bits: [8, 15]}
  clock_hour: {address: 0x9014, function: 3, bits: [0, 7]}
  clock_minute: {address: 0x9013, function: 3, bits: [8, 15]}
  clock_second: {address: 0x9013, function: 3, bits: [0, 7]}
recognise: {battery_voltage: [8, 70], pv_voltage: [0, 250]}
