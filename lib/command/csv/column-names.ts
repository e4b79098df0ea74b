// What the names in a header say about their columns. Case, spaces, punctuation and a unit in brackets do not count.

const plain = (name: string) =>
  name
    .replace(/[[(].*[\])]/, '')
    .toLowerCase()
    .replace(/[^\p{L}\d]/gu, '');

const named = (words: string) => {
  const pattern = new RegExp(`^(${words})$`);
  return (name: string) => pattern.test(plain(name));
};

export const isTimeName = named(
  '(local|utc|source|server|sample|event|record|log|unix|epoch)?' +
    '(t|ts|tstamp|time|timestamp|date|datetime|dateandtime|epoch|zeit|zeitstempel|datum|datumzeit|datumuhrzeit|' +
    'uhrzeit|heure|horodatage|fecha|hora|fechahora|lastchanged|lastupdated)(utc|gmt|local|s|ms)?\\d*',
);

/** A name such as `Scan Time`, which is less sure than those of `isTimeName`. */
export const mentionsTime = (name: string) =>
  /time|stamp|date|datum|zeit|^when$/i.test(name) && !/zone|format/i.test(name);

export const isRowNumberName = named('id|index|row|no|nr|number|record|line|');

export const isTimeOfDayName = named(
  '(local|utc|start)?(time|timeofday|hhmm|hhmmss|zeit|uhrzeit|heure|hora|ora|tijd)(utc|gmt)?',
);
export const isHourName = named('hour|hr|hh|stunde');

/** The columns of a date that is written in parts, in order. */
export const DATE_PARTS = [
  named('year|yr|yy|yyyy|jahr'),
  named('month|mon?|mm|monat'),
  named('day|dy|dd|tag'),
  isHourName,
  named('minute|min|mn|mi|mm'),
  named('second|sec|ss|sekunde'),
];

export const isYearName = DATE_PARTS[0];

/** The names of a tag column, the surest first. */
export const TAG_NAMES = [
  named('tag(name|path)?|(full|pi|historian)tag(name)?'),
  named(
    '(point|datapoint|pipoint|item|variable|var|signal|metric|parameter|param|field|attribute|series|measurand)(name|path)?|' +
      'name|displayname|browsename|path|key|topic|subject|messstelle|messpunkt|datenpunkt|variablenname',
  ),
  named('(sensor|channel|measurement|meter|node|entity)(name)?|kanal|capteur'),
  named(
    '(tag|point|datapoint|item|variable|var|signal|metric|sensor|channel|meter|node|entity|series)(id|index|no|key)',
  ),
];

export const isTagName = (name: string) => TAG_NAMES.some((fits) => fits(name));

/** A column that says where a tag is, so that equal names may be different tags. */
export const isSourceName = named(
  '(device|asset|machine|equipment|host|site|station|plant|line|area|location|room|plc|source|gateway|measurement|' +
    'sensor|meter|node|element|gerät|anlage|maschine)(name|id|no)?',
);

export const isValueName = named(
  '(tag|var|raw|real|num|numeric|int|float|double|bool|string|str|v|sample|measured)?(value|val)' +
    '(int|float|double|bool|string|num)?|v|reading|result|wert|messwert|valeur|valor|valore|waarde',
);

/** A column that is the quality beside a value, and the value where a row has nothing else. */
export const isStateName = named('state|zustand');

export const isUnitName = named('(eng(ineering)?)?units?(ofmeasure(ment)?)?|uom|einheit(en)?');

export const isEntityName = named('entity(id)?');

/** The names of a quality column, the surest first. */
export const QUALITY_NAMES = [
  named('opc(da|ua)?(quality|status)(code)?|qualitydetail|statuscode'),
  named(
    '(data|tag|value|var)?(quality|qual)(code|flag|text|name|id|string)?|q|qc|qualit[äa]e?t|qualit[ée]|calidad|güte',
  ),
  named('(is)?(good|valid|ok|bad|invalid|questionable)|validity|success|dataintegrity'),
  named('(tag|value)?(status|state|flags?|error)(text|name)?|zustand'),
];

export const isQualityName = (name: string) => QUALITY_NAMES.some((fits) => fits(name));

export const meansGoodIfSet = named('(is)?(good|valid|ok)|validity|success');
export const meansBadIfSet = named('(is)?(bad|invalid|questionable)|error');

/** A column whose text describes a row, and does not tell tags apart. */
export const isRemarkName = named(
  '.*(state|status|mode|phase|step|comments?|notes?|remarks?|description|message|event|alarm|batch|lot|order|' +
    'product|recipe|operator|shift|weekday|units?|uom|type|direction|zustand|kommentar|bemerkung|einheit|schicht)',
);
