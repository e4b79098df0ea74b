// The process on the other side of the server: it sends traffic when asked, and answers requests.
import { connect, json } from 'reactive-nats';
import { devices } from './devices.js';
import { HEADERS, readingOf, subjectOf, valueOf } from './traffic.js';

const nats = await connect({ servers: process.argv[2] });

nats.observe('load', { codec: json() }).subscribe(({ data: traffic }) => {
  const payload = new Uint8Array(traffic.size ?? 0);
  const options = traffic.headers ? { headers: HEADERS } : undefined;
  for (let n = traffic.first; n < traffic.first + traffic.batch; n++) {
    payload[0] = valueOf(n);
    if (traffic.format) nats.publish(...devices[traffic.format].message(n));
    else nats.publish(subjectOf(n, traffic.subjects), traffic.size ? payload : readingOf(n, traffic), options);
  }
});
nats.observe('echo').subscribe((message) => message.respond(message.data));

await nats.flush();
process.send('ready');
process.on('disconnect', () => nats.close());
