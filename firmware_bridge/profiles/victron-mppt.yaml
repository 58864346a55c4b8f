title: Victron SmartSolar, BlueSolar
confirmed: "Good: drivers and captures; maker's document at second hand"
protocol: vedirect
serial: {baudrate: 19200}
channels:
  battery_voltage: {label: V, scale: 0.001}
  pv_voltage: {label: VPV, scale: 0.001}
  pv_current: {source: pv_power, over: pv_voltage}
  load_current: {label: IL, scale: 0.001}
  # I flows at the battery terminals. Only a model with a load output sees any of the loads.
  charge_current: {label: I, scale: 0.001, plus: load_current}
  battery_current: {label: I, scale: 0.001, only_with: load_current, partial: true}
  charge_stage:
    label: CS
    codes: {0: "off", 1: "off", 2: "off", 3: bulk, 4: absorption, 5: float, 6: float, 7: equalize,
            11: float, 245: "off", 246: absorption, 247: equalize, 248: absorption}
faults: [error]
details:
  product: {label: PID, type: text}
  serial_number: {label: "SER#", type: text}
  pv_power: {label: PPV, unit: W}
  tracker: {label: MPPT, codes: {0: "off", 1: limited, 2: tracking}}
  error_code: {label: ERR}
  error:
    source: error_code
    otherwise: error_code
    codes: {0: none, 2: battery_over_voltage, 17: controller_hot, 18: pv_over_current, 19: power_stage,
            21: power_stage, 26: controller_hot, 28: power_stage, 33: pv_over_voltage,
            34: pv_over_current, 38: power_stage, 39: power_stage, 66: settings, 68: settings,
            116: settings, 119: settings}
  generated_today: {label: H20, scale: 0.01, unit: kWh}
  generated_total: {label: H19, scale: 0.01, unit: kWh}
recognise: {pv_voltage: [-5, 500]}
