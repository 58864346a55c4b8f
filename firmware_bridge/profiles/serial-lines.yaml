title: Your own microcontroller
confirmed: "Our own format"
protocol: lines
channels:
  poa_global: {label: poa_global}
  ghi: {label: ghi}
  dhi: {label: dhi}
  dni: {label: dni}
  temp_air: {label: temp_air}
  temp_module: {label: temp_module}
  temp_battery: {label: temp_battery}
  wind_speed: {label: wind_speed}
  pv_voltage: {label: pv_voltage}
  pv_current: {label: pv_current}
  battery_voltage: {label: battery_voltage}
  charge_current: {label: charge_current}
  load_current: {label: load_current}
  battery_current: {label: battery_current}
  charge_stage: {label: charge_stage, codes: {0: "off", 1: bulk, 2: absorption, 3: float, 4: equalize}}
