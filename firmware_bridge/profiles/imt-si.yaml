title: IMT Si-RS485
confirmed: "Good: maker's specification and a compatible product; no capture"
function: 4
blocks:
  - {start: 0, count: 9}
channels: # an option that is not fitted reads 0
  wind_speed: {address: 3, scale: 0.1, missing: [0]}
  temp_air: {address: 8, type: s16, scale: 0.1, missing: [0]}
measures: # the cell is as warm as a module only when it lies in the array's plane
  - {poa_global: irradiance, temp_module: cell_temperature}
  - {ghi: irradiance}
details:
  irradiance: {address: 0, scale: 0.1, unit: W/m²}
  cell_temperature: {address: 7, type: s16, scale: 0.1, missing: [0], otherwise: old_cell_temperature, unit: °C}
  old_cell_temperature: {address: 1, scale: 0.1, offset: -25, missing: [0], unit: °C} # up to firmware 1.52
recognise: {irradiance: [0, 1500]}
