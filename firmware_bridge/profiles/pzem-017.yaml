title: Peacefair PZEM-017
confirmed: "Good: maker's manual, drivers and a capture"
serial: {baudrate: 9600, stopbits: 2}
function: 4
word_order: low_first
warm_up: 4 # a sibling sends nonsense for this long after power-up
powered_by_input: true
blocks:
  - {start: 0, count: 8, never_zero: true} # there is no ninth
measures: # its current has no sign, so it cannot give battery_current
  - {pv_voltage: voltage, pv_current: current}
  - {battery_voltage: voltage}
  - {load_current: current, battery_voltage: voltage}
  - {charge_current: current, battery_voltage: voltage}
details:
  voltage: {address: 0, scale: 0.01, unit: V}
  current: {address: 1, scale: 0.01, unit: A}
  power: {address: 2, type: u32, scale: 0.1, unit: W}
  energy: {address: 4, type: u32, unit: Wh}
  high_voltage_alarm: {address: 6, type: s16, scale: -1}
  low_voltage_alarm: {address: 7, type: s16, scale: -1}
  shunt: {address: 3, function: 3, codes: {0: 100 A, 1: 50 A, 2: 200 A, 3: 300 A}}
recognise: {voltage: [0, 300], power: [0, 90000], energy: [0, 10000000],
            high_voltage_alarm: [0, 1], low_voltage_alarm: [0, 1]}
