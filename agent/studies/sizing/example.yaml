# The panels, batteries and prices (US dollars) of Benmouiza 2015, Tables 5.1 to 5.3.
# The thesis gives no voltages for its panels: these are typical of panels of their size and kind.
panels:
  - {name: CHSM6610P, power_w: 250, v_mp: 30, price: 248}
  - {name: ZJP-260W, power_w: 260, v_mp: 35, price: 208}
  - {name: Panasonic HIT 240, power_w: 240, v_mp: 43, price: 545}
  - {name: GH_M_003, power_w: 260, v_mp: 35, price: 336}
batteries:
  - {name: UB4D AGM, capacity_ah: 200, voltage: 12, price: 345}
  - {name: PVX-1040T, capacity_ah: 104, voltage: 12, price: 282}
  - {name: Trojan J305G, capacity_ah: 315, voltage: 12, price: 253}
costs:
  installation_per_w: 0.6
  civil_work: 0.2        # this and the next two are shares of the capital
  other: 0.1
  maintenance: 0.01      # each year
  maintenance_growth: 0.015
  discount_rate: 0.08
  array_years: 25
  battery_years: 10
