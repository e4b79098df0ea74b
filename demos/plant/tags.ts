/** A sensor of the simulated plant. */
export interface PlantTag {
  readonly subject: string;
  readonly label: string;
  readonly unit: string;
  /** The value swings about `level` by `swing`, once in `period` seconds. */
  readonly level: number;
  readonly swing: number;
  readonly period: number;
  /** How the sensor misbehaves, once a minute. */
  readonly fault?: 'late' | 'silent' | 'garbled' | 'failing' | 'gateway';
  /** Its names in Litmus Edge, if that reads it. */
  readonly litmus?: { readonly deviceName: string; readonly tagName: string };
}

/** The payload of every tag, as JSON. */
export interface Reading {
  /** Milliseconds since the epoch. */
  readonly timestamp: number;
  readonly value: number;
  /** False if the read failed, and the value means nothing. Only Litmus sends it. */
  readonly success?: boolean;
}

/** The payload of a tag that Litmus Edge reads. */
export interface LitmusReading extends Reading {
  readonly deviceName: string;
  readonly tagName: string;
  readonly datatype: 'float64';
}

function inLitmus(deviceName: string, tagName: string): Pick<PlantTag, 'subject' | 'litmus'> {
  return { subject: `devicehub.alias.${deviceName}.${tagName}`, litmus: { deviceName, tagName } };
}

/** The subjects come from unrelated hierarchies, as in a plant whose parts had different suppliers. */
export const plantTags: readonly PlantTag[] = [
  { subject: 'boiler.temp', label: 'Boiler temperature', unit: '°C', level: 182, swing: 6, period: 23 },
  { subject: 'boiler.pressure', label: 'Boiler pressure', unit: 'bar', level: 10.4, swing: 0.5, period: 17 },
  {
    ...inLitmus('feed', 'flow'),
    label: 'Feed water flow',
    unit: 'm³/h',
    level: 42,
    swing: 5,
    period: 13,
    fault: 'failing',
  },
  {
    ...inLitmus('pump', 'speed'),
    label: 'Feed pump speed',
    unit: 'rpm',
    level: 1460,
    swing: 35,
    period: 9,
    fault: 'gateway',
  },
  {
    ...inLitmus('pump', 'current'),
    label: 'Feed pump current',
    unit: 'A',
    level: 18.5,
    swing: 1.2,
    period: 9,
    fault: 'garbled',
  },
  {
    subject: 'site1.line2.PLC7.vibration',
    label: 'Conveyor vibration',
    unit: 'mm/s',
    level: 2.8,
    swing: 0.9,
    period: 7,
    fault: 'silent',
  },
  { subject: 'radio.0A3F.up', label: 'Yard tank level', unit: '%', level: 64, swing: 12, period: 90, fault: 'late' },
];

/** Patterns that cover every tag. */
export const plantSubjects: readonly string[] = ['boiler.*', 'devicehub.alias.>', 'site1.>', 'radio.*.up'];
