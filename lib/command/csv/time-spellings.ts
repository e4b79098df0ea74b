// The rarer ways to write a time, each turned into the usual one: a date with separators, and then the time of day.

const HOUR = 3_600_000;
const LANGUAGES = ['en', 'de', 'de-AT', 'fr', 'es', 'it', 'pt', 'nl', 'sv'];

/** Hours ahead of UTC. CST, IST and BST are not here: each is the name of several zones. */
const ZONES = new Map(
  Object.entries({
    ...{ Z: 0, UTC: 0, GMT: 0, WET: 0, WEST: 1, CET: 1, CEST: 2, MEZ: 1, MESZ: 2, EET: 2, EEST: 3 },
    ...{ EST: -5, EDT: -4, CDT: -5, MST: -7, MDT: -6, PST: -8, PDT: -7, JST: 9, KST: 9, AEST: 10, AEDT: 11 },
  }),
);

const RESPELLINGS: [RegExp, string][] = [
  // A zone's name after its offset: +01:00[Europe/Berlin], GMT+0100 (Central European Time)
  [/(\d|Z) ?(?:\[[\w/+-]+\]|\([a-z ]+\))$/i, '$1'],
  // The marks of Access and of IEC 61131: #2024-03-19 10:14#, DT#2024-03-19-10:14:33
  [/^(?:L?DT)?#|#$|^'/g, ''],
  // The day of the week
  [/^(?:\p{L}{2,10}\.?,|(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*) /iu, ''],
  // 19th March, 19 de marzo de 2024, 19 févr. 2024, March 19, 2024 at 10:14, 10:14 Uhr
  [/(?<=\d)(?:st|nd|rd|th)\b| (?:of|de|at|um|Uhr)\b|(?<=\p{L}{3})\.(?= )/gu, ''],
  // 2024年3月19日 10時14分33秒
  [/^(\d{4}) ?[年년] ?(\d\d?) ?[月월] ?(\d\d?) ?[日일] ?(?=(\d)?)/, '$1-$2-$3 '],
  [/(\d\d?)[時时](\d\d)分(\d\d)秒$/, '$1:$2:$3'],
  // C's Mar 19 10:14:33 2024, with or without a zone before the year
  [/^(\p{L}{3} \d\d?) (\d\d:\S+(?: \S+)?) (\d{4})$/u, '$1 $3 $2'],
  // The time of day first
  [/^(\d\d?:[\d:.]+(?: ?[ap]m)?),? (.{6,})$/i, '$2 $1'],
  // SAS's 19MAR2024
  [/^(\d\d?)([a-z]{3})(\d{4}|\d\d)(?!\d)/i, '$1-$2-$3'],
  // 20240319, alone or before a time of day
  [/^((?:19|20)\d\d)(0[1-9]|1[0-2])([0-3]\d)(?:$|[T_ -]|(?=\d{4}(?:\d\d(?:\d{3}|\.\d+)?)?(?:$|[Z+-])))/, '$1-$2-$3 '],
  // 101433 or 1014 after a date
  [/(?<=^\S{8,}[T_ ])([0-2]\d)([0-5]\d)([0-5]\d)\.?(\d*)(?=$|[Z+ -])/, '$1:$2:$3.$40'],
  [/(?<=^\S{8,}[T_ ])([0-2]\d)([0-5]\d)(?=$|[Z+ -])/, '$1:$2'],
];

export function respell(text: string): string {
  return RESPELLINGS.reduce((result, [pattern, usual]) => result.replace(pattern, usual), text).trimEnd();
}

/** Milliseconds ahead of UTC, for an abbreviation that names one zone. */
export function zoneOffsetOf(name: string): number | undefined {
  const hours = ZONES.get(name.toUpperCase());
  return hours === undefined ? undefined : hours * HOUR;
}

let months: Map<string, number> | undefined;

function monthNames(): Map<string, number> {
  const names = new Map([['mrz', 3]]);
  for (const language of LANGUAGES) {
    for (const length of ['long', 'short'] as const) {
      const format = new Intl.DateTimeFormat(language, { month: length, timeZone: 'UTC' });
      for (let month = 1; month <= 12; month++) {
        const name = format.format(Date.UTC(2000, month - 1));
        names.set(name.toLowerCase().replace('.', ''), month);
      }
    }
  }
  return names;
}

/** The number of a month from its digits or its name; NaN if it is neither. */
export function monthOf(word: string): number {
  if (/^\d+$/.test(word)) return Number(word);
  months ??= monthNames();
  return months.get(word.toLowerCase()) ?? NaN;
}
