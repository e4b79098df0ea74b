import { connect } from 'node:net';
import { createInterface } from 'node:readline';

const TIMEOUT = 2000;

/** What came of a request: JetStream's answer, none, or a server that wants a login or TLS. */
export type ProbeResult = { error?: { err_code: number; description: string } } | 'unanswered' | 'locked';

/** Sends one request to the JetStream API, over a connection of its own and without a login. */
export function askJetStream(port: number, subject: string, body = ''): Promise<ProbeResult> {
  const socket = connect(port, '127.0.0.1');
  const result = new Promise<ProbeResult>((resolve, reject) => {
    let greeted = false;
    // A server that wants TLS first says nothing at all.
    socket.setTimeout(TIMEOUT, () => resolve(greeted ? 'unanswered' : 'locked'));
    socket.on('close', () => resolve('unanswered'));
    const lines = createInterface({ input: socket }).on('error', reject);
    lines.on('line', (line) => {
      if (line.startsWith('INFO ') && !greeted) {
        greeted = true;
        const info = JSON.parse(line.slice('INFO '.length)) as { auth_required?: boolean; tls_required?: boolean };
        if (info.auth_required || info.tls_required) resolve('locked');
        else socket.write(requestText(`_INBOX.probe${socket.localPort}`, subject, body));
      } else if (line.startsWith('-ERR')) {
        resolve('locked');
      } else if (line.startsWith('{')) {
        resolve(JSON.parse(line) as ProbeResult);
      }
    });
    socket.on('error', reject);
  });
  return result.finally(() => socket.destroy());
}

function requestText(inbox: string, subject: string, body: string): string {
  const publish = `PUB $JS.API.${subject} ${inbox} ${Buffer.byteLength(body)}`;
  return ['CONNECT {"verbose":false}', `SUB ${inbox} 1`, publish, body, ''].join('\r\n');
}
