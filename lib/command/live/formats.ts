import type { TimeUnit } from '../../operators/index.js';
import {
  bySubject,
  fields,
  influx,
  kepware,
  litmus,
  opcUa,
  senml,
  sparkplug,
  telegraf,
  type Format,
} from '../../readings/index.js';
import type { Options } from '../arguments.js';
import type { FormatName } from '../format-flag.js';
import { InputError } from '../input-error.js';
import type { Notes } from '../notes.js';
import { isGoodPayload, plainFormat, tagOf, textTest, zoneOfTimes } from './plain-format.js';

function fieldsFormat(options: Options, timeUnit: TimeUnit | undefined): Format {
  const { tag, time, value, good, each } = options;
  const format = fields({
    each: each === '.' ? '' : each,
    // The format leaves the field of the tag out of the readings only if it knows its name.
    tag: tag?.length === 1 ? tag[0] : tag && ((payload) => tagOf(payload, tag)),
    good: (payload) => isGoodPayload(payload, good),
    text: textTest(options),
    timeZone: zoneOfTimes(options),
    time,
    value,
    timeUnit,
  });
  if (!good || value) return format;
  // The quality is no reading of its own.
  const isQuality = (name: string, subject: string) => name !== subject && name.endsWith(`.${good.field}`);
  return {
    ...format,
    read: (message, context) => format.read(message, context).filter((one) => !isQuality(one.tag, message.subject)),
  };
}

function qualityField({ good }: Options): string | undefined {
  if (good?.values) throw new InputError('With influx and telegraf, --good takes only the name of a field.');
  return good?.field;
}

/** The format that `--format` names, or else the plain one. */
export function formatOf(options: Options, notes: Notes): Format {
  const timeUnit = options.timeUnit as TimeUnit | undefined;
  const create: Record<FormatName, () => Format> = {
    litmus,
    sparkplug: () => sparkplug({ strict: options.rebirth }),
    opcua: opcUa,
    kepware,
    senml,
    influx: () => influx({ timeUnit, good: qualityField(options) }),
    telegraf: () => telegraf({ timeUnit, good: qualityField(options) }),
    fields: () => fieldsFormat(options, timeUnit),
  };
  const [first] = options.formats;
  if (!first) return plainFormat(options, notes);
  if (!first.subjects) return create[first.name]();
  return bySubject(Object.fromEntries(options.formats.map(({ subjects = '>', name }) => [subjects, create[name]()])));
}
