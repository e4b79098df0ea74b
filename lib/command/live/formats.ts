import type { TimeUnit } from '../../operators/index.js';
import {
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
import type { FormatName, Options } from '../arguments.js';
import type { Notes } from '../notes.js';
import { isGoodPayload, plainFormat, tagOf, zoneOfTimes } from './plain-format.js';

function fieldsFormat(options: Options, timeUnit: TimeUnit | undefined): Format {
  const { tag, time, value, good } = options;
  const format = fields({
    tag: tag && ((payload) => tagOf(payload, tag)),
    good: (payload) => isGoodPayload(payload, good),
    timeZone: zoneOfTimes(options),
    time,
    value,
    timeUnit,
  });
  if (!good) return format;
  // The quality is no reading of its own.
  const isQuality = (name: string, subject: string) => name !== subject && name.endsWith(`.${good.field}`);
  return {
    ...format,
    read: (message, context) => format.read(message, context).filter((one) => !isQuality(one.tag, message.subject)),
  };
}

/** The format that `--format` names, or else the plain one. */
export function formatOf(options: Options, notes: Notes): Format {
  const timeUnit = options.timeUnit as TimeUnit | undefined;
  const formats: Record<FormatName, () => Format> = {
    litmus,
    sparkplug,
    opcua: opcUa,
    kepware,
    senml,
    influx: () => influx({ timeUnit }),
    telegraf: () => telegraf({ timeUnit }),
    fields: () => fieldsFormat(options, timeUnit),
  };
  return options.format ? formats[options.format]() : plainFormat(options, notes);
}
