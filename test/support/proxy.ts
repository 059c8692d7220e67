import { once } from 'node:events';
import net from 'node:net';

/** A TCP proxy on loopback in front of a test server, which can be cut and mended. */
export async function proxyTo(uri) {
  const sockets = new Set();
  let isCut = false;
  const server = net.createServer((client) => {
    if (isCut) return client.destroy();
    const upstream = net.connect(Number(new URL(uri).port), '127.0.0.1');
    for (const [one, other] of [
      [client, upstream],
      [upstream, client],
    ]) {
      sockets.add(one);
      one.setNoDelay().pipe(other);
      one.on('error', () => undefined).on('close', () => sockets.delete(one) && other.destroy());
    }
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const cut = () => {
    isCut = true;
    for (const socket of sockets) socket.destroy();
  };
  return {
    uri: `bolt://127.0.0.1:${server.address().port}`,
    cut,
    mend: () => (isCut = false),
    close: () => (cut(), server.close()),
  };
}
