const INFO = { server_id: 'scripted', version: '2.14.0', max_payload: 1024 * 1024, headers: true };

/**
 * A transport without sockets, for what a real server cannot be made to do. Each dial adds to `links`.
 * A link greets and answers PING until its `mute` is set, and `receive` gives the client any bytes as one chunk.
 */
export function scriptedTransport(info = {}) {
  const links = [];
  return {
    links,
    open(target, listener) {
      const link = {
        target,
        listener,
        written: '',
        buffered: 0,
        secure: false,
        mute: false,
        closed: false,
        receive: (data) => listener.data(Buffer.from(data)),
        write(bytes) {
          const text = Buffer.from(bytes).toString();
          link.written += text;
          if (text === 'PING\r\n' && !link.mute) Promise.resolve().then(() => link.receive('PONG\r\n'));
        },
        end: () => Promise.resolve().then(() => listener.closed()),
        close: () => (link.closed = true),
      };
      links.push(link);
      Promise.resolve().then(() => link.receive(`INFO ${JSON.stringify({ ...INFO, ...info })}\r\n`));
      return link;
    },
  };
}
