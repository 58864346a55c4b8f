title: Victron BMV, SmartShunt
confirmed: "Good: drivers and BMV captures; no SmartShunt capture"
protocol: vedirect
serial: {baudrate: 19200}
channels:
  battery_voltage: {label: V, scale: 0.001}
  battery_current: {label: I, scale: 0.001}
  temp_battery: {label: T}
details:
  product: {label: PID, type: text}
  auxiliary_voltage: {label: VS, scale: 0.001, unit: V}
  power: {label: P, unit: W}
  consumed: {label: CE, scale: 0.001, unit: Ah}
  state_of_charge: {label: SOC, scale: 0.1, unit: "%"}
  time_to_go: {label: TTG, missing: [-1], unit: min}
  discharged_total: {label: H17, scale: 0.01, unit: kWh}
  charged_total: {label: H18, scale: 0.01, unit: kWh}
recognise: {power: [-100000, 100000]}
