title: Renke RS-RA-N01, DFRobot SEN0640
confirmed: "Fair: two drivers and a sibling's manual"
serial: {baudrate: 4800}
measures:
  - {ghi: irradiance}
  - {poa_global: irradiance}
  - {dhi: irradiance}
details:
  irradiance: {address: 0, unit: W/m²}
  user_offset: {address: 0x0052, type: s16, unit: W/m²}
recognise: {irradiance: [0, 1800]}
