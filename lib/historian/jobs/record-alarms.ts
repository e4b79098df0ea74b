import type { Observable } from 'rxjs';
import type { NatsClient } from '../../client/client-api.js';
import { checkOption } from '../../errors/checks.js';
import { show } from '../../errors/nats-error.js';
import { createWarner } from '../../errors/warner.js';
import { apiOf, type JetStream } from '../../jetstream/inner.js';
import { checkRules, type AlarmEvent } from '../../operators/ordered/alarm-rules.js';
import { alarmsPlan } from '../../operators/ordered/alarms.js';
import type { Reading } from '../../operators/reading.js';
import type { RejectReason } from '../../operators/windows/window-options.js';
import { checkJobName } from '../format/layout.js';
import type { RecordAlarmsOptions } from '../historian-types.js';
import { alarmOutput } from '../output/alarm-writer.js';
import { runJob } from '../runner/run-job.js';
import { AlarmStage } from './alarm-stage.js';
import { readingJob } from './reading-job.js';
import { shapeOfList, shapeOfOrder } from './shapes.js';
import { planTags } from './tag-plan.js';

const TOKEN = /^[^\s\p{Cc}\p{Cs}.*>]{1,200}$/u;

/**
 * Watches the readings in a stream as `alarms` does, stores each event exactly once, and emits each that it has stored.
 *
 * An event is JSON on `alarms.NAME.RULE` in the stream `ALARMS_NAME`, where an `eventStore` can fold it. Other writers,
 * such as a page that acknowledges, may use `alarms.NAME.RULE.*`. For each rule the two types alternate, also when the
 * job evolves: a rule that is removed while its alarm is raised gets a last `'cleared'`.
 *
 * It is a job like that of `recordWindows`: cold, with one worker for each subscriber, and safe to kill.
 *
 * @example
 * recordAlarms(js, 'oven-alarms', {
 *   stream: 'PLANT',
 *   format: fields(),
 *   rules: [{ name: 'hot', tag: 'gw2.oven.temp', above: 80, clearAt: 78, for: 30_000 }],
 *   idleTimeout: 5_000,
 * });
 */
export function recordAlarms(
  js: JetStream | NatsClient,
  name: string,
  options: RecordAlarmsOptions,
): Observable<AlarmEvent> {
  const api = apiOf(js);
  checkJobName(name);
  checkOption(Object(options) === options, 'options', 'an object with stream, format and rules', options);
  const plan = alarmsPlan(options.rules, options);
  const rules = checkRules(options.rules);
  const watched = new Set(rules.map(({ tag }) => tag));
  const { maxHold = Infinity, onReject = warnOfRejected() } = options;
  const tags = planTags(options, options, (reading, reason) => watched.has(reading?.tag) || onReject(reading, reason));
  rules.forEach((rule, at) => {
    checkOption(
      TOKEN.test(rule.name),
      `rules[${at}].name`,
      'at most 200 characters, without whitespace or . * >',
      rule.name,
    );
    tags.checkHeard(`${rule.name}.tag`, rule.tag);
  });
  const rows = rules.map((rule) => [rule.name, rule.tag, rule.kind, rule.span, rule.limit, rule.clearAt]);

  const job = readingJob(api, options, tags, {
    kind: 'alarms',
    shape: { rules: shapeOfList(rows), ...shapeOfOrder(plan.settings), maxHold },
    fixed: [],
    output: alarmOutput,
    createStage: (reader) => new AlarmStage(plan, rules, reader),
  });
  return runJob(api, name, job);
}

function warnOfRejected(): (reading: Reading, reason: RejectReason) => void {
  const warn = createWarner(() => Date.now());
  return (reading, reason) =>
    warn(
      reason,
      () => `A reading of ${show(reading?.tag)} for derive was rejected as '${reason}'. onReject gets each.`,
    );
}
