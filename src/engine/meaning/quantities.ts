/** How a signal is treated. docs/alerts.md has the table. */
export type Role = 'measurement' | 'use' | 'alarm' | 'battery' | 'setting' | 'bookkeeping';

type Range = readonly [low: number, high: number];

/** One row of the table. Sizes and ranges are in the first of its units. */
export interface Quantity {
  readonly role: Role;
  /** Words of a name, joined by `_`. Home Assistant's device classes are among them. */
  readonly names?: RegExp;
  /** A part of a dotted path that gives this meaning to all that is under it. */
  readonly groups?: RegExp;
  /** How many of each unit make one of the first, and its reading where the first reads 0. */
  readonly units?: Readonly<Record<string, readonly [scale: number, offset?: number]>>;
  /** Its units are those of other quantities too, so the name must agree. */
  readonly needsName?: boolean;
  /** Only for a signal that is on or off, or only for one that is not. */
  readonly values?: 'switch' | 'number';
  /** Without a unit, the sizes hold only for a signal that begins in this range. */
  readonly typical?: Range;
  /** Outside its typical range it is another quantity, even with a unit. */
  readonly needsTypical?: boolean;
  /** In place of that, for a signal without a unit: whether it can begin with this value. */
  readonly begins?: (value: number) => boolean;
  readonly possible?: Range;
  /** A smaller change is never news: in units, or as a share of the value. */
  readonly least?: number;
  readonly leastShare?: number;
  /** A change of this size is news even from a signal that is still learning. */
  readonly gross?: number;
  /** Of a use: running for less long is never news. */
  readonly leastRunHours?: number;
  /** Of a use: up to this much it is not in use. */
  readonly standby?: number;
  /** It is set to a value, and then keeps it exactly. */
  readonly mayStandStill?: boolean;
}

/** Anywhere in the name, as whole words. */
function word(choices: string): RegExp {
  return new RegExp(`(?:^|_)(?:${choices})(?:_|$)`);
}

function lastWord(choices: string): RegExp {
  return new RegExp(`(?:^|_)(?:${choices})$`);
}

function anyOf(...patterns: RegExp[]): string {
  return patterns.map(({ source }) => source).join('|');
}

/** `leak_kitchen` is an alarm, but `gas_valve`, `smoke_test` and `flood_light` are not. */
const ALARM = anyOf(
  word('(?:water)?leak(?:age|ing)?|flood(?:ed|ing)?|smoke|tamper(?:ed)?|carbon_monoxide'),
  lastWord('(?:gas|fire|alarm|sos|wet|moisture)(?:_(?:detected|detector|sensor|contact|state|status))?|water_detected'),
);
const NO_ALARM = word('no|ok|test|enabled?|armed|muted?|silenced?|light|density|rate|level|count|batt?|battery');
const BATTERY_WORDS = 'batt?|battery|vbatt?';

/** The first row that fits a signal wins. */
export const QUANTITIES = {
  setting: {
    role: 'setting',
    names: new RegExp(
      anyOf(
        word('set_?point|preset|calibration|target|desired|soll(?:wert)?|hysteresis|deadband'),
        lastWord('sensitivity|timeout|threshold|child_lock|window_detection|enabled?|setting|us_?units'),
        lastWord('(?:temp|temperature|hum|humidity)_(?:offset|correction|set)|(?:report|update|poll|sample)_interval'),
        // A boiler's chosen temperature, also as one word: `selflowtemp`, `wwsettemp`.
        /(?:^|_)(?:ww|dhw)?(?:selected_|se[lt]_?)(?:flow|room|ww|dhw|burn)?_?(?:temp(?:erature)?|pow(?:er)?)$/,
        /^enable_|^interval_minute$|(?:^|_)(?:comfort|eco|holiday|nofrost)_?temp(?:erature)?$/,
      ),
    ),
    groups: /^(?:settings?|config|configuration|options|setpoints|thresholds)$/,
  },
  // The formats leave out the plainest ids and radio data before the engine sees them.
  bookkeeping: {
    role: 'bookkeeping',
    names: new RegExp(
      anyOf(
        lastWord('p?pid|bssid|snr|rsrp|rsrq|sinr|spreading_?factor|data_?rate|tx_?power|signal_(?:strength|quality)'),
        lastWord('last_?(?:update|seen|boot|reset|change|heard|contact|success|message|restart)d?(?:_(?:time|ts|at))?'),
        lastWord(
          '(?:boot|start|build|sync)_?time_?stamp|boot_?time|(?:re)?boots|(?:re)?boot_?count|(?:reset|restart)_reason|reconnects?',
        ),
        /^(?:mqtt|wifi|ntp|api|crc|[rt]x)_?(?:fails?|failures|errors?|count|reconnects|sent|received|reads?|writes?|quality)$/,
        /^(?:free_?(?:mem|ram|psram)(?:ory)?|(?:max|min)_?(?:alloc|free)|loop_?time|f_?port|msg|wifi_?(?:channel|strength))$/,
      ),
    ),
    groups: /^(?:wifi|wi_fi|rx_?info|tx_?info|rx_metadata|heap|firmware)$/,
  },
  alarm: {
    role: 'alarm',
    names: new RegExp(`^(?!.*${NO_ALARM.source}).*?(?:${ALARM})`),
    needsName: true,
    values: 'switch',
  },
  'battery-low': {
    role: 'battery',
    names: lastWord(`(?:${BATTERY_WORDS})_low|low_?(?:${BATTERY_WORDS})`),
    values: 'switch',
  },
  'battery-ok': { role: 'battery', names: lastWord(`(?:${BATTERY_WORDS})_ok`), values: 'switch' },
  cell: {
    role: 'battery',
    names: lastWord(`(?:${BATTERY_WORDS})(?:_(?:voltage|volts?|m?v))?`),
    units: { V: [1], mV: [1000] },
    needsName: true,
    values: 'number',
    typical: [1.01, 4.5],
    begins: (value) => (value > 1 && value <= 4.5) || (value > 1000 && value <= 4500),
    needsTypical: true,
  },
  battery: {
    role: 'battery',
    names: lastWord(`(?:${BATTERY_WORDS})(?:_(?:level|percent(?:age)?|pct))?`),
    units: { '%': [1] },
    needsName: true,
    // 12.6 is a lead battery's voltage.
    begins: (value) => value <= 100 && (Number.isInteger(value) || value > 60),
  },
  temperature: {
    role: 'measurement',
    names: word(
      'temp|tempc|temperature|temperatur|thermocouple|dew_?point|(?:cur)?(?:flow|ret|room|outdoor|water)temp',
    ),
    units: { '°C': [1], Cel: [1], '°F': [1.8, 32], K: [1, 273.15] },
    values: 'number',
    typical: [-90, 150],
    possible: [-273.15, 3000],
    least: 1,
    gross: 8,
  },
  humidity: {
    role: 'measurement',
    names: word('hum|humi|humid|humidity|rh|moisture'),
    units: { '%': [1], '%RH': [1] },
    needsName: true,
    values: 'number',
    typical: [2, 100],
    possible: [0, 110],
    least: 5,
    gross: 35,
  },
  co2: {
    role: 'use',
    leastRunHours: 8,
    names: word('e?co2|carbon_dioxide'),
    units: { ppm: [1] },
    needsName: true,
    typical: [250, 10_000],
    possible: [1, 500_000],
    least: 300,
    gross: 3000,
  },
  particles: {
    role: 'use',
    leastRunHours: 8,
    names: word('pm_?(?:1|10|25|2_5)'),
    units: { 'µg/m³': [1] },
    typical: [0, 1000],
    possible: [0, 100_000],
    least: 20,
    gross: 300,
  },
  'air-pressure': {
    role: 'measurement',
    names: word('pressure|press|baro|barometer'),
    units: { hPa: [1], mbar: [1], Pa: [100], kPa: [0.1], inHg: [0.02953] },
    typical: [850, 1090],
    needsTypical: true,
    possible: [0, 10_000],
    least: 5,
    gross: 50,
  },
  pressure: { role: 'measurement', names: word('pressure|press'), units: { bar: [1], psi: [14.5] } },
  voltage: { role: 'measurement', names: word('voltage|volts?'), units: { V: [1], mV: [1000] }, leastShare: 0.02 },
  vibration: { role: 'measurement', names: word('vibration|accel\\w*'), values: 'number' },
  wind: {
    role: 'use',
    names: lastWord('(?:wind|gust)(?:_(?:speed|avg|max|gust))*(?:_(?:km_h|m_s|mph))?|windspeed'),
    leastRunHours: 24,
  },
  direction: {
    role: 'measurement',
    names: lastWord('winddir|(?:wind_)?dir(?:ection)?(?:_deg)?'),
    values: 'number',
    typical: [-360, 360],
    possible: [-360, 360],
    least: 120,
    gross: 360,
  },
  rain: { role: 'use', names: word('rain|rainfall|precipitation'), leastRunHours: 24 },
  light: {
    role: 'use',
    names: word('lux|light|illuminance|brightness|irradiance|irradiation|radiation|sun|uvi?'),
    units: { lx: [1] },
    standby: 100,
    values: 'number',
    leastRunHours: 8,
  },
  power: {
    role: 'use',
    names: word('a?power|watts?|a?energy|kwh'),
    units: { W: [1], kW: [0.001], Wh: [1], kWh: [0.001] },
    values: 'number',
    standby: 30,
    leastRunHours: 4,
  },
  current: {
    role: 'use',
    names: lastWord('current|amps?'),
    units: { A: [1], mA: [1000] },
    standby: 1,
    leastRunHours: 4,
  },
  flow: {
    role: 'use',
    names: word('flow|flowrate|water|gas|litres|liters'),
    units: { 'l/min': [1], 'L/min': [1], 'l/h': [60], 'L/h': [60], 'm³/h': [0.06] },
    leastRunHours: 1,
  },
  position: {
    role: 'use',
    names: lastWord('position|valve|vent|damper|curtain|blind|shutter|cover'),
    typical: [0, 100],
    least: 20,
    mayStandStill: true,
    leastRunHours: 8,
  },
  door: { role: 'use', names: word('door|window|contact|open|opening|gate'), values: 'switch', leastRunHours: 1 },
  presence: {
    role: 'use',
    names: word('motion|occupancy|occupied|presence|pir|vibration'),
    values: 'switch',
    leastRunHours: 8,
  },
  switch: {
    role: 'use',
    names: word('state|switch|relay|output|power|on|running|light|lamp|plug|boost|button'),
    values: 'switch',
    leastRunHours: 4,
  },
} as const satisfies Record<string, Quantity>;

export type QuantityName = keyof typeof QUANTITIES;
export const QUANTITY_NAMES = Object.keys(QUANTITIES) as QuantityName[];
