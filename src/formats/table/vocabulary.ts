/** What column names usually mean. Each test takes a name as written. */

/** Lower case, without a bracketed unit, with words joined by `_`. */
export function wordsOf(name: string): string {
  return name
    .slice(0, 80)
    .replace(/[([].*/, '')
    .replace(/([a-z])([A-Z])/g, '$1_$2')
    .toLowerCase()
    .replace(/[^\p{L}\d]+/gu, '_')
    .replace(/^_|_$/g, '');
}

/** A name's place in a list, the likeliest first, or -1. */
function rankIn(list: string): (name: string) => number {
  const names = list.replaceAll('_', '').split(' ');
  return (name) => names.indexOf(wordsOf(name).replaceAll('_', ''));
}

const TIME = new RegExp(
  '^(?:time_?stamp|date_?time|time|date|ts|t|epoch|unix(?:_?time(?:_?stamp)?)?|last_(?:changed|updated)|created_at|' +
    'elapsed(?:_time)?|seconds|millis|year|zeit(?:stempel|punkt)?|datum(?:_(?:uhr)?zeit)?|uhrzeit|fecha|hora|heure|tijd|' +
    'aika|tid|klokkeslæt|ora|czas|godzina)' +
    '(?:_(?:s|sec|ms|us|ns|(?:utc|gmt)[_\\d]*|local|ts))?$',
);

export function isTimeName(name: string): boolean {
  return TIME.test(wordsOf(name));
}

/** The column that holds the value in long form. */
export const valueRank = rankIn('value state val reading wert');

/** The column that names the signal in long form. */
export const signalRank = rankIn(
  'field entity_id entity signal metric variable parameter measurement statistic_id series tag tag_name item key ' +
    'channel sensor sensor_name sensor_id name topic',
);

export const deviceRank = rankIn(
  'device device_name device_id entity_id topic host node station machine asset sensor sensor_name sensor_id',
);

const ID = new RegExp(
  '(?:^|_)(?:id|uid|uuid|mac|eui|deveui|addr|address|serial|sn|rom|name|location|loc|room|site|place|sensor|probe|' +
    'device|node|station|tags?|source|meter|model|channel|ch)(?:_(?:no|nr|num|number))?$|^(?:dev|device|sensor|node)id$',
);
const ID_OF_NO_SENSOR =
  /(?:^|_)(?:state|status|mode|error|fault|alarm|event|msg|message|packet|entry|row|step|batch|weather|wifi|user)_/;

/** Whether a column's name says that it tells sensors apart, should its cells take turns. */
export function isIdName(name: string): boolean {
  const words = wordsOf(name);
  return ID.test(words) && !ID_OF_NO_SENSOR.test(words);
}

/** Whether it counts off the rows within one coarse time, and so only seems to tell sensors apart. */
export function isCountName(name: string): boolean {
  return /(?:^|_)(?:h|hour|hr|min|minute|s|sec|second|ms|msec|millis\w*|sample|seq|count|counter|index|i|n)s?$/.test(
    wordsOf(name),
  );
}

export const unitRank = rankIn('unit units unit_of_measurement');

/** Answers that someone added to a data set. A detector that watched them would be cheating. */
export const labelRank = rankIn('label labels class target anomaly is_anomaly outlier change_point ground_truth');

export const rowNumberRank = rankIn('index idx row row_number entry_id record unnamed_0');

const UNIT =
  /^(?:[([].*[)\]]|[-%]|°.?|deg ?[cf]?|[kmµu]?(?:[vawgsm]|wh|va|pa|hz|bar)|[cfkl]|hpa|psi|rpm|ppm|lu?x|db|%rh|\w+\/\w+|units?|(?:utc|gmt) ?[-+\d:]*|ts|rn|[ymdhs:/. -]{5,})$/i;

export function isUnit(cell: string): boolean {
  return cell.length <= 24 && UNIT.test(cell);
}
